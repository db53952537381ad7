package projections

import (
	"iter"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Membership is one user's place in one team.
type Membership struct {
	events.TeamRole
	JoinedAt time.Time
	BySSO    bool `json:",omitempty"`
}

// JoinRequest is a user's open request to join a team.
type JoinRequest struct {
	ID   events.JoinRequestID
	User events.UserID
	At   time.Time
}

// IsMember reports whether the user is in the team now.
func (s *State) IsMember(team events.TeamID, user events.UserID) bool {
	return s.TeamsOf.In(user).Has(team)
}

// TeamsWithin yields the user's teams through which the target leads to them.
func (s *State) TeamsWithin(target events.Target, user events.UserID) iter.Seq[events.TeamID] {
	root := events.TeamID(target.ID)
	return func(yield func(events.TeamID) bool) {
		if !target.Descendants {
			if s.IsMember(root, user) {
				yield(root)
			}
			return
		}
		for team := range s.TeamsOf.In(user).All() {
			for above := range s.Lineage(team) {
				if above == root && !yield(team) {
					return
				}
			}
		}
	}
}

func (s *State) applyMembership(e events.Event) {
	switch data := e.Data.(type) {
	case events.MemberAdded:
		s.Members.put(s.gen, data.Team, data.User, Membership{TeamRole: data.TeamRole, JoinedAt: e.Time, BySSO: data.BySSO})
		s.TeamsOf.put(s.gen, data.User, data.Team, present{})
		s.JoinRequests.remove(s.gen, data.Team, data.User)
		s.keepPrivate(data.User, false)
	case events.MemberRoleChanged:
		s.changeMember(data.Team, data.User, func(m *Membership) { m.TeamRole = data.TeamRole })
	case events.MemberKept:
		s.changeMember(data.Team, data.User, func(m *Membership) { m.BySSO = false })
	case events.MemberRemoved:
		s.removeMember(data.Team, data.User)
	case events.JoinRequested:
		s.JoinRequests.put(s.gen, data.Team, data.User, JoinRequest{ID: data.Request, User: data.User, At: e.Time})
	case events.JoinDeclined:
		s.JoinRequests.remove(s.gen, data.Team, data.User)
	}
}

func (s *State) changeMember(team events.TeamID, user events.UserID, change func(*Membership)) {
	if s.IsMember(team, user) {
		member := s.Members.In(team).Get(user)
		change(&member)
		s.Members.put(s.gen, team, user, member)
	}
}

func (s *State) removeMember(team events.TeamID, user events.UserID) {
	s.Members.remove(s.gen, team, user)
	s.TeamsOf.remove(s.gen, user, team)
}

func (s *State) keepPrivate(id events.UserID, kept bool) {
	if user := s.Users.Get(id); user != nil && user.KeptPrivate != kept {
		s.Users.updateStatus(s.gen, id, func(u *User) { u.KeptPrivate = kept })
	}
}
