package commands

import (
	"reflect"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

func (f *form) names(kind events.ResourceKind, slug, name *string, givenSlug *string, givenName Clearable) {
	f.slug(slug, givenSlug, func(slug string) bool { return projections.KindOf(kind).Find(f.State, slug) != nil })
	f.name(name, givenName, *slug)
}

// create authorizes the caller, calls read to fill in a new resource's settings, and calls emit to record them.
func create[ID ~string, Settings any](tx *Tx, kind events.ResourceKind, ownerRefs []string, read func(*form, *Settings), emit func(ID, Settings)) (ID, error) {
	owners, err := tx.firstOwners(kind, ownerRefs)
	if err != nil {
		return "", err
	}
	var settings Settings
	f := form{Tx: tx}
	read(&f, &settings)
	if f.err != nil {
		return "", f.err
	}
	id := ID(tx.draft.NewID())
	emit(id, settings)
	tx.addOwners(events.ResourceID(id), owners)
	return id, nil
}

// update is like create, for a resource that has been found. It does not call emit if nothing changes.
func update[ID ~string, Settings any](tx *Tx, id ID, owners []string, before Settings, read func(*form, *Settings), emit func(Settings)) error {
	return updateWith(tx, authz.ResourcesWrite, id, owners, before, read, emit)
}

func updateWith[ID ~string, Settings any](
	tx *Tx, permission events.Permission, id ID, owners []string, before Settings, read func(*form, *Settings), emit func(Settings),
) error {
	resource := tx.State.Resource(events.ResourceID(id))
	settings := before
	if err := tx.Access.RequireOver(resource, permission); err != nil {
		return err
	}
	f := form{Tx: tx}
	read(&f, &settings)
	if f.err != nil {
		return f.err
	}
	if !reflect.DeepEqual(settings, before) {
		emit(settings)
	}
	return tx.setOwners(resource, owners)
}

func remove[ID ~string](tx *Tx, kind events.ResourceKind, ref string, emit func(ID)) error {
	resource, err := tx.Resource(kind, ref)
	if err == nil {
		err = tx.Access.RequireDeletes(resource)
	}
	if err == nil {
		emit(ID(resource.ID))
	}
	return err
}

func (l Lookup) requireUses(id events.ResourceID) error {
	return l.Access.RequireOver(l.State.Resource(id), authz.AlertsWrite)
}

func (l Lookup) editable(kind events.ResourceKind, ref string) (*projections.Resource, error) {
	resource, err := l.Resource(kind, ref)
	if err != nil {
		return nil, err
	}
	return resource, l.Access.RequireOver(resource, authz.ResourcesWrite)
}

// resourceRef reads one resource's reference to another, which the caller must be allowed to use.
func resourceRef[ID ~string](f *form, field string, kind events.ResourceKind, into *ID, given Clearable) {
	if !given.Given || given.Text == string(*into) && f.Access.SeesResource(events.ResourceID(*into)) {
		return
	}
	if given.Text == "" {
		*into = ""
		return
	}
	resource, err := f.Resource(kind, strings.TrimPrefix(given.Text, string(kind)+":"))
	if err != nil {
		f.fail(missingIn(field, projections.KindOf(kind).Noun))
	} else if *into != ID(resource.ID) {
		f.fail(f.Access.RequireOver(resource, authz.AlertsWrite))
		*into = ID(resource.ID)
	}
}

// detachResources ends a team's shares and ownerships. A private team stays an owner, so that nothing becomes public.
func (tx *Tx) detachResources(team *projections.Team) {
	for _, id := range tx.State.ResourcesOf.In(team.ID).Keys() {
		tie, ownership := tx.State.Resource(id).Tie(team.ID), tx.State.Ownership.Get(id)
		if ownership.SharedWith(team.ID) != "" {
			tx.emit(events.ShareWithdrawn{Tie: tie})
		}
		if ownership.OwnedBy(team.ID) && !team.Private() {
			tx.emit(events.OwnerRemoved{Tie: tie})
		}
	}
}
