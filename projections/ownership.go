package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Ownership is a resource's ties to teams.
type Ownership struct {
	// Owners can include a deleted private team, which goes on keeping the resource private.
	Owners []events.TeamID `json:",omitempty"`
	Shares []Share         `json:",omitempty"`
}

// Share is a resource's share with one team.
type Share struct {
	Team  events.TeamID
	Level events.ShareLevel
}

// OwnedBy reports whether the team is an owner.
func (o Ownership) OwnedBy(team events.TeamID) bool { return slices.Contains(o.Owners, team) }

// SharedWith returns the level of the team's share, which is empty if it has none.
func (o Ownership) SharedWith(team events.TeamID) events.ShareLevel {
	share, _ := first(o.Shares, func(s Share) bool { return s.Team == team })
	return share.Level
}

func (s *State) applyOwnership(e events.Event) {
	switch data := e.Data.(type) {
	case events.OwnerAdded:
		s.retie(data.Tie, func(o *Ownership) { o.Owners = union(o.Owners, data.Team) })
	case events.OwnerRemoved:
		s.retie(data.Tie, func(o *Ownership) { o.Owners = without(o.Owners, func(t events.TeamID) bool { return t == data.Team }) })
	case events.ResourceShared:
		s.retie(data.Tie, func(o *Ownership) { o.Shares = with(o.sharesBeside(data.Team), Share{data.Team, data.Level}) })
	case events.ShareWithdrawn:
		s.retie(data.Tie, func(o *Ownership) { o.Shares = o.sharesBeside(data.Team) })
	}
}

func (o Ownership) sharesBeside(team events.TeamID) []Share {
	return without(o.Shares, func(s Share) bool { return s.Team == team })
}

func (s *State) retie(tie events.Tie, change func(*Ownership)) {
	ownership := s.Ownership.Get(tie.Resource)
	change(&ownership)
	s.Ownership.put(s.gen, tie.Resource, ownership)
	if ownership.OwnedBy(tie.Team) || ownership.SharedWith(tie.Team) != "" {
		s.ResourcesOf.put(s.gen, tie.Team, tie.Resource, tie.Kind)
	} else {
		s.ResourcesOf.remove(s.gen, tie.Team, tie.Resource)
	}
}
