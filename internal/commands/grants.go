package commands

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// GrantOf finds a team, and checks the name of a permission that it could be granted.
func (l Lookup) GrantOf(teamRef string, given events.Permission) (team *projections.Team, permission events.Permission, err error) {
	team, err = l.Team(teamRef)
	if err != nil {
		return nil, "", err
	}
	var f form
	requiredEnum(&f, "permission", &permission, given, authz.Grantable()...)
	return team, permission, f.err
}

// Grant gives a team's members a permission throughout the account.
func (tx *Tx) Grant(teamRef string, given events.Permission) (events.Permission, error) {
	team, permission, err := tx.GrantOf(teamRef, given)
	if err := cmp.Or(err, tx.require(authz.RolesWrite), tx.requireAccessMode("grants"), tx.Access.RequireHolds(permission)); err != nil {
		return "", err
	}
	if !slices.Contains(team.Grants, permission) {
		tx.emit(events.PermissionGranted{Team: team.ID, Permission: permission})
		tx.permissionsChanged(permission)
	}
	return permission, nil
}

// Revoke takes a grant back. It does nothing if the team lacks the grant.
func (tx *Tx) Revoke(teamRef string, given events.Permission) error {
	team, permission, err := tx.GrantOf(teamRef, given)
	if err := cmp.Or(err, tx.require(authz.RolesWrite)); err != nil {
		return err
	}
	if slices.Contains(team.Grants, permission) {
		tx.emit(events.PermissionRevoked{Team: team.ID, Permission: permission})
		tx.permissionsChanged(permission)
	}
	return nil
}
