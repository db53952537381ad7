package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// ContactPath names a contact of the user or the team that the route is for.
type ContactPath struct {
	Contact events.ContactID `path:"contact" doc:"The contact's ID"`
}

// These inputs omit the contact's owner, because its path parameter is named "user" on some routes and "team" on others.
type (
	createContact struct{ Body commands.NewContact }
	updateContact struct {
		ContactPath
		Body commands.ContactChanges
	}
)

func (a *API) contactRoutes() {
	a.contactRoutesOf("user", "A username, an ID, or me", func(ref string) commands.HolderRef { return commands.HolderRef{User: ref} })
	a.contactRoutesOf("team", "A slug or an ID", func(ref string) commands.HolderRef { return commands.HolderRef{Team: ref} })
}

func (a *API) contactRoutesOf(noun, doc string, name func(string) commands.HolderRef) {
	at := func(method, rest, summary string, status int) route {
		return route{pattern: method + " /" + noun + "s/{" + noun + "}/contacts" + rest, summary: summary, status: status, parameter: pathParameter(noun, doc)}
	}
	whose := func(ctx context.Context) commands.HolderRef { return name(callOf(ctx).request.PathValue(noun)) }
	withSecret := func(v views.For) func(projections.Contact, string, error) (views.Contact, error) {
		return func(contact projections.Contact, secret string, err error) (views.Contact, error) {
			view := a.Doctor.Contact(v, contact)
			view.Secret = secret
			return view, err
		}
	}

	writeWithPrepare(a, at("POST", "", "Add a contact for a "+noun, http.StatusCreated),
		func(ctx context.Context, _ *call, in *createContact) (decision[views.Contact], error) {
			return func(tx *commands.Tx, v views.For) (views.Contact, error) {
				return withSecret(v)(tx.CreateContact(whose(ctx), in.Body))
			}, nil
		})

	read(a, at("GET", "", "List a "+noun+"'s contacts", 0), func(ctx context.Context, v views.For, in *Paging) (views.List[views.Contact], error) {
		holder, err := v.Holder(whose(ctx))
		if err != nil {
			return views.List[views.Contact]{}, err
		}
		return pageOfSlice(*in, v.State.Contacts.Get(holder.Party()), func(c projections.Contact) events.ContactID { return c.ID },
			func(c projections.Contact) views.Contact { return a.Doctor.Contact(v, c) })
	})

	read(a, at("GET", "/{contact}", "Show a contact", 0), func(ctx context.Context, v views.For, in *ContactPath) (views.Contact, error) {
		_, contact, err := v.Lookup.Contact(whose(ctx), in.Contact)
		return toView(v, a.Doctor.Contact)(contact, err)
	})

	writeWithPrepare(a, at("PATCH", "/{contact}", "Change a contact", 0), func(ctx context.Context, _ *call, in *updateContact) (decision[views.Contact], error) {
		return func(tx *commands.Tx, v views.For) (views.Contact, error) {
			return withSecret(v)(tx.UpdateContact(whose(ctx), in.Contact, in.Body))
		}, nil
	})

	writeWithPrepare(a, at("DELETE", "/{contact}", "Delete a contact", http.StatusNoContent),
		func(ctx context.Context, _ *call, in *ContactPath) (decision[nothing], error) {
			return func(tx *commands.Tx, _ views.For) (nothing, error) {
				return nothing{}, tx.DeleteContact(whose(ctx), in.Contact)
			}, nil
		})

	writeWithPrepare(a, at("POST", "/{contact}/test", "Send a contact a test message, and wait for the result", 0),
		func(ctx context.Context, c *call, in *ContactPath) (decision[views.ContactTest], error) {
			var test projections.ContactTest
			sends, err := c.takesEffect()
			if sends {
				test, err = c.caller.SendTest(ctx, whose(ctx), in.Contact)
			}
			return func(tx *commands.Tx, v views.For) (views.ContactTest, error) {
				if !c.dryRun {
					return v.ContactTest(test), nil
				}
				view, err := toView(v, views.For.ContactTest)(tx.RecordTest(whose(ctx), in.Contact, routing.Result{}, events.TestMessage{}))
				view.State = events.DeliveryStatePending
				return view, err
			}, err
		})
}
