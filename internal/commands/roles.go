package commands

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// RoleFields are the optional fields of a custom role.
type RoleFields struct {
	Name        Clearable           `json:"name,omitzero"`
	Permissions []events.Permission `json:"permissions,omitzero" doc:"GET /permissions lists them"`
}

// NewRole describes a custom role to create.
type NewRole struct {
	Slug string `json:"slug" example:"team-manager"`
	RoleFields
}

// RoleChanges is a patch to a custom role.
type RoleChanges struct {
	Slug *string `json:"slug,omitempty"`
	RoleFields
}

// CreateRole defines a custom role.
func (tx *Tx) CreateRole(in NewRole) (*projections.CustomRole, error) {
	settings, err := tx.roleSettings(events.RoleSettings{}, RoleChanges{&in.Slug, in.RoleFields})
	if err != nil {
		return nil, err
	}
	id := events.RoleID(tx.draft.NewID())
	tx.emit(events.RoleCreated{Role: id, RoleSettings: settings})
	return tx.State.Roles.Get(id), nil
}

// UpdateRole changes a custom role, for everyone who has it.
func (tx *Tx) UpdateRole(ref string, in RoleChanges) (*projections.CustomRole, error) {
	role, err := tx.Role(ref)
	if err != nil {
		return nil, err
	}
	settings, err := tx.roleSettings(role.RoleSettings, in)
	if err != nil || reflect.DeepEqual(settings, role.RoleSettings) {
		return role, err
	}
	tx.emit(events.RoleUpdated{Role: role.ID, RoleSettings: settings})
	tx.permissionsChanged(slices.Concat(role.Permissions, settings.Permissions)...)
	return tx.State.Roles.Get(role.ID), nil
}

// DeleteRole removes a custom role.
func (tx *Tx) DeleteRole(ref string) error {
	role, err := tx.Role(ref)
	if err := cmp.Or(err, tx.require(authz.RolesWrite)); err != nil {
		return err
	}
	tx.emit(events.RoleDeleted{Role: role.ID})
	tx.permissionsChanged(role.Permissions...)
	return nil
}

func (tx *Tx) roleSettings(settings events.RoleSettings, in RoleChanges) (events.RoleSettings, error) {
	f := form{Tx: tx, err: tx.require(authz.RolesWrite)}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool {
		return tx.State.Roles.Find(slug) != nil || len(authz.PermissionsOf(events.Role(slug))) > 0
	})
	f.name(&settings.Name, in.Name, settings.Slug)
	f.permissions("permissions", &settings.Permissions, in.Permissions, authz.Grantable())
	f.fail(tx.Access.RequireHolds(settings.Permissions...))
	return settings, f.err
}

// permissionsChanged updates the alerts after a change to who holds some permissions. Only AlertsRead affects deliveries.
func (tx *Tx) permissionsChanged(permissions ...events.Permission) {
	if slices.Contains(permissions, authz.AlertsRead) {
		tx.router.AllAccessChanged()
	}
}
