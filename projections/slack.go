package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// Slack is what the account knows of its Slack workspaces.
type Slack struct {
	Identities Nested[events.ConnectorID, events.SlackUserID, SlackIdentity]
	// MembersOf has each user's identities.
	MembersOf Nested[events.UserID, string, SlackIdentity]
	// SocketFailures has the connectors whose Socket Mode connection cannot be opened.
	SocketFailures Table[events.ConnectorID, string]
	Groups         Table[events.SlackGroupID, events.SlackGroupSynced]
}

// SlackIdentity is the user that a member of Slack acts as. User is empty once the binding has been ended.
type SlackIdentity struct {
	events.SlackIdentityBound
	// Since is when the member was last bound or unbound.
	Since time.Time
}

func (i SlackIdentity) key() string { return string(i.Connector) + "/" + string(i.SlackUser) }

// SlackUser returns the user that a member of Slack acts as, or nil.
func (s *State) SlackUser(connector events.ConnectorID, member events.SlackUserID) *User {
	return s.Users.Live(s.Slack.Identities.In(connector).Get(member).User)
}

// SlackIdentities returns a user's identities on the connectors that exist.
func (s *State) SlackIdentities(user events.UserID) (identities []SlackIdentity) {
	for _, identity := range s.Slack.MembersOf.In(user).All() {
		if s.Connectors.Live(identity.Connector) != nil {
			identities = append(identities, identity)
		}
	}
	return identities
}

// SlackGroupConnector returns the connector through which user groups are set, or nil.
func (s *State) SlackGroupConnector() *Connector {
	return s.ConnectorFor(Contact{ContactSettings: events.ContactSettings{Provider: events.ProviderSlack}})
}

func (s *State) applySlack(e events.Event) {
	switch data := e.Data.(type) {
	case events.SlackIdentityBound:
		s.setSlackIdentity(SlackIdentity{data, e.Time})
	case events.SlackIdentityUnbound:
		s.setSlackIdentity(SlackIdentity{events.SlackIdentityBound{Connector: data.Connector, SlackUser: data.SlackUser}, e.Time})
	case events.SlackSocketChanged:
		if data.Failure == "" {
			s.Slack.SocketFailures.remove(s.gen, data.Connector)
		} else {
			s.Slack.SocketFailures.put(s.gen, data.Connector, data.Failure)
		}
	case events.SlackGroupSynced:
		s.Slack.Groups.put(s.gen, data.Group, data)
	}
}

func (s *State) setSlackIdentity(identity SlackIdentity) {
	before := s.Slack.Identities.In(identity.Connector).Get(identity.SlackUser)
	s.Slack.MembersOf.remove(s.gen, before.User, identity.key())
	s.Slack.Identities.put(s.gen, identity.Connector, identity.SlackUser, identity)
	if identity.User != "" {
		s.Slack.MembersOf.put(s.gen, identity.User, identity.key(), identity)
	}
}
