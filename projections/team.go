package projections

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// Team is a group of users that alerts can target.
type Team struct {
	Entry[events.TeamID]
	events.TeamSettings
}

// Handle returns the slug.
func (t *Team) Handle() string { return t.Slug }

// Membership is one user's place in one team.
type Membership struct {
	Role     events.Role
	JoinedAt time.Time
}

// IsMember reports whether the user is in the team now.
func (s *State) IsMember(team events.TeamID, user events.UserID) bool {
	return s.Members.In(team).Has(user)
}

func (s *State) applyTeam(e events.Event) {
	switch data := e.Data.(type) {
	case events.TeamCreated:
		s.Teams.put(s.gen, &Team{Entry: newEntry(data.Team, e.Time), TeamSettings: data.TeamSettings})
	case events.TeamUpdated:
		s.Teams.update(s.gen, data.Team, e.Time, func(t *Team) { t.TeamSettings = data.TeamSettings })
	case events.TeamDeleted:
		for _, user := range s.Members.In(data.Team).Keys() {
			s.removeMember(data.Team, user)
		}
		s.Teams.delete(s.gen, data.Team, e.Time)
	case events.MemberAdded:
		s.Members.put(s.gen, data.Team, data.User, Membership{Role: data.Role, JoinedAt: e.Time})
		s.TeamsOf.put(s.gen, data.User, data.Team, present{})
	case events.MemberRoleChanged:
		if s.IsMember(data.Team, data.User) {
			member := s.Members.In(data.Team).Get(data.User)
			member.Role = data.Role
			s.Members.put(s.gen, data.Team, data.User, member)
		}
	case events.MemberRemoved:
		s.removeMember(data.Team, data.User)
	case events.TargetRepointed:
		s.Teams.update(s.gen, events.TeamID(data.From.ID), e.Time, func(t *Team) { t.Successor = data.To })
		s.Users.update(s.gen, events.UserID(data.From.ID), e.Time, func(u *User) { u.Successor = data.To })
	}
}

func (s *State) removeMember(team events.TeamID, user events.UserID) {
	s.Members.remove(s.gen, team, user)
	s.TeamsOf.remove(s.gen, user, team)
}
