package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Whether something is private is computed on demand, and never stored. So making
// a team private costs nothing for the rest of the account.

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

// Scope describes a set of alerts in a form that the read models can filter by, such as the alerts that
// a reader may see, or the alerts of some teams. An alert is in the set if any field admits it.
type Scope struct {
	Everything bool
	// PublicSources admits the alerts of every source that is not private.
	PublicSources bool
	// Owners and SharedWith admit the alerts of these teams' sources.
	Owners, SharedWith []events.TeamID
	Audiences          []Audience
}

// Audience names someone who may see an alert because of the alert itself, whatever its source.
type Audience string

// TargetAudience is the audience of a target. A user's audience also covers the alerts that the user wrote.
func TargetAudience(target events.Target) Audience { return Audience(target.ID + target.Mark()) }

// SubscriberAudience is the audience of a user's subscription.
func SubscriberAudience(user events.UserID) Audience { return "subscriber:" + Audience(user) }

// TeamAudiences returns the audiences that include a team's members: the team itself, and each tree that contains it.
func (s *State) TeamAudiences(team events.TeamID) []Audience {
	audiences := []Audience{TargetAudience(team.Target()), TargetAudience(team.Tree())}
	for above := range s.Lineage(team) {
		audiences = union(audiences, TargetAudience(above.Tree()))
	}
	return audiences
}

// PolicyAudiences returns the audiences of the policies that a team owns.
func (s *State) PolicyAudiences(team events.TeamID) (audiences []Audience) {
	for id, kind := range s.ResourcesOf.In(team).All() {
		if kind == events.KindPolicy && s.Ownership.Get(id).OwnedBy(team) {
			audiences = append(audiences, TargetAudience(events.PolicyID(id).Target()))
		}
	}
	return audiences
}

// Admits returns a function that reports whether the scope includes an alert with a given source and audiences.
func (s *State) Admits(scope Scope) func(events.SourceID, []Audience) bool {
	among := map[Audience]bool{}
	for _, audience := range scope.Audiences {
		among[audience] = true
	}
	return func(source events.SourceID, audiences []Audience) bool {
		ownership := s.Ownership.Get(events.ResourceID(source))
		return scope.Everything || scope.PublicSources && source != "" && !s.PrivateResource(events.ResourceID(source)) ||
			slices.ContainsFunc(scope.Owners, ownership.OwnedBy) ||
			slices.ContainsFunc(scope.SharedWith, func(team events.TeamID) bool { return ownership.SharedWith(team) != "" }) ||
			slices.ContainsFunc(audiences, func(audience Audience) bool { return among[audience] })
	}
}

// Audiences returns the alert's targets, its policy, its author, its subscribers and the users who were on call for it.
func (a *Alert) Audiences() (audiences []Audience) {
	for _, target := range a.references() {
		audiences = union(audiences, TargetAudience(target))
	}
	for _, user := range a.OnCall {
		audiences = union(audiences, TargetAudience(user.Target()))
	}
	if a.Author != "" {
		audiences = union(audiences, TargetAudience(a.Author.Target()))
	}
	for _, user := range a.Subscribers {
		audiences = append(audiences, SubscriberAudience(user))
	}
	return audiences
}
