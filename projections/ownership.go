package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Ownership lists the teams that own a resource or have a share of it.
type Ownership struct {
	// Owners can include a deleted private team, which keeps the resource private.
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
		s.changeOwnership(data.Tie, func(o *Ownership) { o.Owners = union(o.Owners, data.Team) })
	case events.OwnerRemoved:
		s.changeOwnership(data.Tie, func(o *Ownership) { o.Owners = without(o.Owners, func(t events.TeamID) bool { return t == data.Team }) })
	case events.ResourceShared:
		s.changeOwnership(data.Tie, func(o *Ownership) { o.Shares = with(o.sharesExcept(data.Team), Share{data.Team, data.Level}) })
	case events.ShareWithdrawn:
		s.changeOwnership(data.Tie, func(o *Ownership) { o.Shares = o.sharesExcept(data.Team) })
	}
}

func (o Ownership) sharesExcept(team events.TeamID) []Share {
	return without(o.Shares, func(s Share) bool { return s.Team == team })
}

func (s *State) changeOwnership(tie events.Tie, change func(*Ownership)) {
	ownership := s.Ownership.Get(tie.Resource)
	change(&ownership)
	s.Ownership.put(s.gen, tie.Resource, ownership)
	if ownership.OwnedBy(tie.Team) || ownership.SharedWith(tie.Team) != "" {
		s.ResourcesOf.put(s.gen, tie.Team, tie.Resource, tie.Kind)
	} else {
		s.ResourcesOf.remove(s.gen, tie.Team, tie.Resource)
	}
}
