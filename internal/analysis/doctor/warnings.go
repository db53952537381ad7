package doctor

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections"
)

// Contact describes a contact, and warns now of what would otherwise show only as a failed page.
func (s Server) Contact(v views.For, contact projections.Contact) views.Contact {
	view := v.Contact(contact)
	switch served := s.Routing.Serves(v.State, contact); {
	case !served && contact.Channel == events.ChannelEmail:
		view.Warning = "this server sends no mail; the operator can set that up with --smtp"
	case !served && contact.Connector != "":
		view.Warning = "its connector has been deleted; give it another"
	case !served:
		view.Warning = "the account has no connector for it; an admin can add one with: muster connector create " + string(contact.Provider)
	default:
		view.Warning = s.blockedWarning(v.Destination(contact))
	}
	return view
}

// Reaches reports whether a user has a contact that is expected to work for a critical page.
func (s Server) Reaches(v views.For, user events.UserID) bool {
	trouble, _ := (&exam{For: v, server: s}).troubleOf(v.State.Users.Get(user))
	return trouble == ""
}

func (s Server) blockedWarning(address string) string {
	if s.Guard.Blocks(address) {
		return netguard.ErrBlocked.Error()
	}
	return ""
}

// Connector is like Contact, for a connector.
func (s Server) Connector(v views.For, connector *projections.Connector) views.Connector {
	view := v.Connector(connector)
	view.Warning = s.blockedWarning(connector.BaseURL)
	return view
}
