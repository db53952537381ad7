package api

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections"
)

// ContactPath names one of a user's contacts.
type ContactPath struct {
	UserPath
	Contact events.ContactID `path:"contact" doc:"The contact's ID"`
}

type (
	createContact struct {
		UserPath
		Body commands.NewContact
	}
	updateContact struct {
		ContactPath
		Body commands.ContactChanges
	}
)

func (a *API) contactRoutes() {
	withSecret := func(v views.For) func(projections.Contact, string, error) (views.Contact, error) {
		return func(contact projections.Contact, secret string, err error) (views.Contact, error) {
			view := a.contactView(v, contact)
			view.Secret = secret
			return view, err
		}
	}

	write(a, route{pattern: "POST /users/{user}/contacts", summary: "Add a way of reaching a user", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *createContact) (views.Contact, error) {
			return withSecret(v)(tx.CreateContact(in.User, in.Body))
		})

	read(a, route{pattern: "GET /users/{user}/contacts", summary: "List a user's contacts"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Contact], error) {
			user, err := v.ManagedUser(in.User)
			if err != nil {
				return views.List[views.Contact]{}, err
			}
			return owned(in.Paging, user.Contacts, func(c projections.Contact) events.ContactID { return c.ID },
				func(c projections.Contact) views.Contact { return a.contactView(v, c) })
		})

	get(a, route{pattern: "GET /users/{user}/contacts/{contact}", summary: "Show a contact"},
		func(v views.For, in *ContactPath) (projections.Contact, error) {
			_, contact, err := v.Lookup.Contact(in.User, in.Contact)
			return contact, err
		}, a.contactView)

	write(a, route{pattern: "PATCH /users/{user}/contacts/{contact}", summary: "Change a contact"},
		func(tx *commands.Tx, v views.For, in *updateContact) (views.Contact, error) {
			return withSecret(v)(tx.UpdateContact(in.User, in.Contact, in.Body))
		})

	remove(a, route{pattern: "DELETE /users/{user}/contacts/{contact}", summary: "Delete a contact"},
		func(tx *commands.Tx, in *ContactPath) error { return tx.DeleteContact(in.User, in.Contact) })
}

// contactView warns now of what would otherwise show only as a failed page.
func (a *API) contactView(v views.For, contact projections.Contact) views.Contact {
	view := v.Contact(contact)
	switch {
	case contact.Channel == events.ChannelEmail && !a.Env.Routing.Mail:
		view.Warning = "this server sends no mail; the operator can set that up with --smtp"
	case contact.Channel == events.ChannelWebhook && a.plainlyBlocked(view.Address):
		view.Warning = netguard.ErrBlocked.Error()
	}
	return view
}

// plainlyBlocked judges only what needs no DNS. The guard itself judges every address that is dialled.
func (a *API) plainlyBlocked(address string) bool {
	parsed, err := url.Parse(address)
	if err != nil {
		return false
	}
	if parsed.Hostname() == "localhost" {
		return !a.Guard.Allows(netip.AddrFrom4([4]byte{127, 0, 0, 1})) && !a.Guard.Allows(netip.IPv6Loopback())
	}
	addr, err := netip.ParseAddr(parsed.Hostname())
	return err == nil && !a.Guard.Allows(addr)
}
