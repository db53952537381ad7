package projections

import (
	"iter"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/muster-oncall/muster/events"
)

// Team is a group of users that alerts can target.
type Team struct {
	Entry[events.TeamID]
	events.TeamSettings
	// Grants are the permissions that its members hold throughout the account.
	Grants []events.Permission `json:",omitempty"`
}

// Handle returns the slug.
func (t *Team) Handle() string { return t.Slug }

// Private reports whether the team is private. A team that was deleted while private stays private.
func (t *Team) Private() bool { return t.Visibility == events.Private }

// FoldName normalizes a team name's letter case, spacing and Unicode form, as State.TeamNames does.
func FoldName(name string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFC.String(name))), " ")
}

// Lineage yields a live team and then its ancestors.
func (s *State) Lineage(id events.TeamID) iter.Seq[events.TeamID] {
	return func(yield func(events.TeamID) bool) {
		for team := s.Teams.Live(id); team != nil && yield(team.ID); {
			team = s.Teams.Live(team.Parent)
		}
	}
}

// Subtree returns a team and its descendants, breadth first.
func (s *State) Subtree(id events.TeamID) []events.TeamID {
	teams := []events.TeamID{id}
	for i := 0; i < len(teams); i++ {
		teams = append(teams, s.Children.In(teams[i]).Keys()...)
	}
	return teams
}

func (s *State) applyTeam(e events.Event) {
	switch data := e.Data.(type) {
	case events.TeamCreated:
		s.Teams.put(s.gen, &Team{Entry: newEntry(data.Team, e.Time), TeamSettings: data.TeamSettings})
		s.moveTeam(data.Team, "", data.Parent)
		s.TeamNames.put(s.gen, FoldName(data.Name), data.Team, present{})
	case events.TeamUpdated:
		s.Teams.update(s.gen, data.Team, e.Time, func(t *Team) {
			s.moveTeam(t.ID, t.Parent, data.Parent)
			s.TeamNames.remove(s.gen, FoldName(t.Name), t.ID)
			s.TeamNames.put(s.gen, FoldName(data.Name), t.ID, present{})
			t.TeamSettings = data.TeamSettings
		})
	case events.TeamDeleted:
		for _, user := range s.Members.In(data.Team).Keys() {
			s.removeMember(data.Team, user)
			if s.Teams.Get(data.Team).Private() {
				s.keepPrivate(user, true)
			}
		}
		s.JoinRequests.Rows.remove(s.gen, data.Team)
		s.setContacts(events.Holder{Team: data.Team}, nil)
		s.Teams.update(s.gen, data.Team, e.Time, func(t *Team) {
			s.moveTeam(t.ID, t.Parent, "")
			s.TeamNames.remove(s.gen, FoldName(t.Name), t.ID)
			t.Deleted, t.Grants = true, nil
		})
	case events.PermissionGranted:
		s.Teams.update(s.gen, data.Team, e.Time, func(t *Team) { t.Grants = union(t.Grants, data.Permission) })
	case events.PermissionRevoked:
		s.Teams.update(s.gen, data.Team, e.Time, func(t *Team) {
			t.Grants = without(t.Grants, func(p events.Permission) bool { return p == data.Permission })
		})
	case events.TargetRepointed:
		s.Teams.update(s.gen, events.TeamID(data.From.ID), e.Time, func(t *Team) { t.Successor = data.To })
		s.Users.update(s.gen, events.UserID(data.From.ID), e.Time, func(u *User) { u.Successor = data.To })
		s.Schedules.update(s.gen, events.ScheduleID(data.From.ID), e.Time, func(schedule *Schedule) { schedule.Successor = data.To })
		s.Policies.update(s.gen, events.PolicyID(data.From.ID), e.Time, func(p *Policy) { p.Successor = data.To })
	}
}

func (s *State) moveTeam(id, from, to events.TeamID) {
	s.Children.remove(s.gen, from, id)
	if to != "" {
		s.Children.put(s.gen, to, id, present{})
	}
}
