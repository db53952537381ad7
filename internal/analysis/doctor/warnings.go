package doctor

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections"
)

// Contact describes a contact, with a warning if pages to it would fail.
func (s Server) Contact(v views.For, contact projections.Contact) views.Contact {
	view := v.Contact(contact)
	served := s.Routing.Serves(v.State, contact)
	switch {
	case !served && contact.Channel == events.ChannelEmail:
		view.Warning = "this server cannot send email; the operator can set that up with --smtp"
	case !served && contact.Channel == events.ChannelVoice && hasTwilio(v.State, contact):
		view.Warning = "the Twilio connector has no number to call from; an admin can add one with: muster connector update CONNECTOR --from NUMBER"
	case !served && contact.Connector != "":
		view.Warning = "the contact's connector has been deleted; choose another connector"
	case !served:
		view.Warning = "the account has no connector for this channel; an admin can add one with: muster connector create " + string(contact.Provider)
	default:
		view.Warning = s.blockedWarning(v.Destination(contact))
	}
	return view
}

// hasTwilio reports whether the connector that a contact names, or else any connector, is for Twilio.
func hasTwilio(state *projections.State, contact projections.Contact) bool {
	for connector := range state.Connectors.After("") {
		if connector.Provider == events.ProviderTwilio && (contact.Connector == "" || contact.Connector == connector.ID) {
			return true
		}
	}
	return false
}

// Reaches reports whether a user has a contact that is expected to work for a critical page.
func (s Server) Reaches(v views.For, user events.UserID) bool {
	c := &checker{For: v, server: s}
	problem, _ := c.contactProblem(v.State.Users.Get(user))
	return problem == ""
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
	if view.Warning == "" && v.Access.Can(authz.ConnectorsWrite) {
		view.Warning = socketFailure(v.State, connector)
	}
	if view.Warning == "" && view.APIKeySID != "" && connector.Token == "" {
		view.Warning = "nobody can acknowledge by a reply or a key press, since Twilio signs those with the auth token; add it as the token"
	}
	return view
}
