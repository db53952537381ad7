package commands

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

func (l Lookup) editable(kind events.ResourceKind, ref string) (*projections.Resource, error) {
	resource, err := l.Resource(kind, ref)
	if err != nil {
		return nil, err
	}
	return resource, l.Access.RequireOver(resource, authz.ResourcesWrite)
}

func (tx *Tx) deletable(kind events.ResourceKind, ref string) (*projections.Resource, error) {
	resource, err := tx.Resource(kind, ref)
	if err != nil {
		return nil, err
	}
	return resource, tx.Access.RequireDeletes(resource)
}

// uses reads one resource's reference to another, which the caller must be allowed to use.
func uses[ID ~string](f *form, field string, kind events.ResourceKind, into *ID, given Clearable) {
	if !given.Given || given.Text == string(*into) && f.Access.SeesResource(events.ResourceID(*into)) {
		return
	}
	if given.Text == "" {
		*into = ""
		return
	}
	resource, err := f.Resource(kind, given.Text)
	if err != nil {
		f.fail(missingIn(field, projections.KindOf(kind).Noun))
	} else if *into != ID(resource.ID) {
		f.fail(f.Access.RequireOver(resource, authz.AlertsWrite))
		*into = ID(resource.ID)
	}
}

// untie ends a team's shares and ownerships. A private team stays an owner, so that nothing becomes public.
func (tx *Tx) untie(team *projections.Team) {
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
