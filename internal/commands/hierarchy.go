package commands

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxLevels = 10

// parent reads a team's parent. The caller needs the right to edit the parent too, since the team will be
// paged for whatever targets the parent's tree.
func (f *form) parent(team events.TeamID, into *events.TeamID, given Clearable) {
	if !given.Given {
		return
	}
	if given.Text == "" {
		*into = ""
		return
	}
	parent, err := f.Team(given.Text)
	if err != nil {
		f.fail(missingIn("parent", "team"))
		return
	}
	if parent.ID == *into {
		return
	}
	f.fail(f.Access.RequireIn(parent, authz.TeamUpdate))
	above := slices.Collect(f.State.Lineage(parent.ID))
	switch {
	case slices.Contains(above, team):
		f.reject("parent", "#%s is this team or lies below it, which would make a cycle; choose any team outside its tree, or none", parent.Slug)
	case len(above)+height(f.State, team) > maxLevels:
		f.reject("parent", "the tree would be deeper than the limit of %d levels; choose a team nearer the top, or none", maxLevels)
	}
	*into = parent.ID
}

func height(state *projections.State, team events.TeamID) int {
	tallest := 0
	for child := range state.Children.In(team).All() {
		tallest = max(tallest, height(state, child))
	}
	return 1 + tallest
}

func (tx *Tx) reparentChildren(team *projections.Team) {
	for _, child := range tx.State.Children.In(team.ID).Keys() {
		settings := tx.State.Teams.Get(child).TeamSettings
		settings.Parent = team.Parent
		tx.emit(events.TeamUpdated{Team: child, TeamSettings: settings})
	}
}
