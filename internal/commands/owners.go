package commands

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxTeamsPerResource = 100

// ownerTeams finds the teams in a list of owners. A deleted team that is still an owner can be named by its ID.
func (tx *Tx) ownerTeams(refs []string, current projections.Ownership) (teams []*projections.Team, err error) {
	if len(refs) > maxTeamsPerResource {
		return nil, InvalidField("owners", "has %d teams, and the limit is %d", len(refs), maxTeamsPerResource)
	}
	for i, ref := range refs {
		team, err := tx.ownerOrLiveTeam(strings.TrimPrefix(ref, "team:"), current)
		if err != nil {
			return nil, missingIn(fmt.Sprintf("owners[%d]", i), "team")
		}
		if !slices.Contains(teams, team) {
			teams = append(teams, team)
		}
	}
	if len(teams) > 0 {
		err = tx.requireAccessMode("owners")
	}
	return teams, err
}

func (tx *Tx) ownerOrLiveTeam(ref string, current projections.Ownership) (*projections.Team, error) {
	if id := events.TeamID(ref); current.OwnedBy(id) && tx.Access.SeesTeam(id) {
		return tx.State.Teams.Get(id), nil
	}
	return tx.Team(ref)
}

// firstOwners checks that the caller may create a resource with these owners.
func (tx *Tx) firstOwners(kind events.ResourceKind, refs []string) ([]*projections.Team, error) {
	teams, err := tx.ownerTeams(refs, projections.Ownership{})
	if err != nil {
		return nil, err
	}
	return teams, tx.Access.RequireCreates(projections.KindOf(kind), teams)
}

func (tx *Tx) addOwners(id events.ResourceID, teams []*projections.Team) {
	for _, team := range teams {
		tx.emit(events.OwnerAdded{Tie: tx.State.Resource(id).Tie(team.ID)})
	}
}

// setOwners makes a list the resource's owners, beside any that the caller cannot see. A nil list changes nothing.
func (tx *Tx) setOwners(resource *projections.Resource, refs []string) error {
	if refs == nil {
		return nil
	}
	current := tx.State.Ownership.Get(resource.ID)
	wanted, err := tx.ownerTeams(refs, current)
	if err != nil {
		return err
	}
	var unwanted []*projections.Team
	for _, id := range current.Owners {
		if team := tx.State.Teams.Get(id); tx.Access.SeesTeam(id) && !slices.Contains(wanted, team) {
			unwanted = append(unwanted, team)
		}
	}
	added := slices.DeleteFunc(wanted, func(t *projections.Team) bool { return current.OwnedBy(t.ID) })
	return tx.changeOwners(resource, added, unwanted)
}

// changeOwners authorizes every change before it makes any, since each can change the caller's own rights.
func (tx *Tx) changeOwners(resource *projections.Resource, added, removed []*projections.Team) error {
	for _, team := range slices.Concat(added, removed) {
		if err := tx.Access.RequireChangesOwner(resource, team); err != nil {
			return err
		}
	}
	if len(tx.State.Ownership.Get(resource.ID).Owners)+len(added)-len(removed) > maxTeamsPerResource {
		return Refuse(Conflict, "a %s can have %d owners at most", resource.Kind.Noun, maxTeamsPerResource)
	}
	// An automation's owners decide what it sees, so the caller must be allowed to change it with the old owners and the new.
	mayEdit := func() error {
		if automation := tx.State.Automations.Get(events.AutomationID(resource.ID)); automation != nil && len(added)+len(removed) > 0 {
			return tx.Access.RequireEditsAutomation(automation)
		}
		return nil
	}
	before := mayEdit()
	tx.addOwners(resource.ID, added)
	if err := cmp.Or(before, mayEdit()); err != nil {
		return err
	}
	for _, team := range removed {
		tx.emit(events.OwnerRemoved{Tie: resource.Tie(team.ID)})
	}
	if len(added)+len(removed) > 0 {
		tx.router.AccessChanged(resource.ID)
	}
	return nil
}

// AddOwner makes a team an owner of a resource. When an admin does so, the new owner takes over
// from any deleted team that was keeping the resource private.
func (tx *Tx) AddOwner(kind events.ResourceKind, ref, teamRef string) (*projections.Resource, error) {
	resource, err := tx.editable(kind, ref)
	if err != nil {
		return nil, err
	}
	team, err := tx.Team(teamRef)
	if err != nil {
		return nil, err
	}
	current := tx.State.Ownership.Get(resource.ID)
	if err := tx.requireAccessMode("owners"); err != nil || current.OwnedBy(team.ID) {
		return resource, err
	}
	var gone []*projections.Team
	for _, id := range current.Owners {
		if owner := tx.State.Teams.Get(id); owner.Deleted && tx.Access.Can(authz.OwnershipWrite) {
			gone = append(gone, owner)
		}
	}
	return resource, tx.changeOwners(resource, []*projections.Team{team}, gone)
}

// RemoveOwner ends a team's ownership of a resource.
func (tx *Tx) RemoveOwner(kind events.ResourceKind, ref, teamRef string) error {
	resource, err := tx.editable(kind, ref)
	if err != nil {
		return err
	}
	current := tx.State.Ownership.Get(resource.ID)
	team, err := tx.ownerOrLiveTeam(teamRef, current)
	if err != nil {
		return err
	}
	if !current.OwnedBy(team.ID) {
		return Refuse(NotFound, "#%s is not an owner of this %s", team.Slug, resource.Kind.Noun)
	}
	return tx.changeOwners(resource, nil, []*projections.Team{team})
}
