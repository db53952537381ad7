package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Whether something is private is worked out when it is asked, never stored. That is what makes
// turning a team private cost nothing for the rest of the account.

// PrivateResource reports whether one of the resource's owners is private.
func (s *State) PrivateResource(id events.ResourceID) bool {
	return slices.ContainsFunc(s.Ownership.Get(id).Owners, func(team events.TeamID) bool { return s.Teams.Get(team).Private() })
}

// PrivateUser reports whether the user is in a private team, or was until a deletion.
func (s *State) PrivateUser(id events.UserID) bool {
	for team := range s.TeamsOf.In(id).All() {
		if s.Teams.Get(team).Private() {
			return true
		}
	}
	user := s.Users.Get(id)
	return user != nil && user.KeptPrivate
}

// Scope describes a set of alerts in the form that the read models can filter by: those that one
// reader may see, or those of some teams. An alert is in it if any field admits it.
type Scope struct {
	Everything bool
	// PublicSources admits the alerts of every source that is not private.
	PublicSources bool
	// Owners and SharedWith admit the alerts of these teams' sources.
	Owners, SharedWith []events.TeamID
	Audiences          []Audience
}

// Audience names someone that an alert is shown to for its own sake, whatever its source.
type Audience string

// TargetAudience is the audience of a target. A user's also stands for them as the author.
func TargetAudience(target events.Target) Audience { return Audience(target.ID + target.Mark()) }

// SubscriberAudience is the audience of a user's subscription.
func SubscriberAudience(user events.UserID) Audience { return "subscriber:" + Audience(user) }

// TeamAudiences returns the audiences that include a team's members: its own, and those of the trees that it is in.
func (s *State) TeamAudiences(team events.TeamID) []Audience {
	audiences := []Audience{TargetAudience(team.Target()), TargetAudience(team.Tree())}
	for above := range s.Lineage(team) {
		audiences = union(audiences, TargetAudience(above.Tree()))
	}
	return audiences
}

// Audiences returns the alert's targets, its author and its subscribers.
func (a *Alert) Audiences() (audiences []Audience) {
	for _, target := range a.AllTargets() {
		audiences = append(audiences, TargetAudience(target))
	}
	if a.Author != "" {
		audiences = union(audiences, TargetAudience(a.Author.Target()))
	}
	for _, user := range a.Subscribers {
		audiences = append(audiences, SubscriberAudience(user))
	}
	return audiences
}
