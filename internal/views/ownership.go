package views

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Ownership is part of every resource.
type Ownership struct {
	Owners      []Ref               `json:"owners"`
	Private     bool                `json:"private" doc:"Whether one of its owners is private"`
	Permissions []events.Permission `json:"permissions" doc:"What the caller may do with it"`
}

// Ownership describes a resource's owners.
func (v For) Ownership(id events.ResourceID) Ownership {
	return Ownership{
		Owners:  each(v.State.Ownership.Get(id).Owners, func(team events.TeamID) Ref { return v.Target(team.Target()) }),
		Private: v.State.PrivateResource(id), Permissions: v.Access.PermissionsOver(id),
	}
}

// Resource refers to a resource of any kind, or gives its placeholder.
func (v For) Resource(r *projections.Resource) Ref {
	ref := Ref{Type: string(r.Kind.Name), ID: string(r.ID), Name: r.Slug, Deleted: r.Deleted}
	hiddenBefore := v.Before != nil && v.Before.State.Resource(r.ID) != nil && !v.Before.Access.SeesResource(r.ID)
	if hiddenBefore || !v.Access.SeesResource(r.ID) {
		return hidden(ref.Type)
	}
	if r.Deleted {
		ref.Name = "Deleted " + r.Kind.Noun
	}
	return ref
}

// Share is a resource's share with one team.
type Share struct {
	Team  Ref               `json:"team"`
	Level events.ShareLevel `json:"level"`
}

// Share describes a share.
func (v For) Share(s projections.Share) Share {
	return Share{Team: v.Target(s.Team.Target()), Level: s.Level}
}

// TeamResource is a resource that a team owns or has a share of.
type TeamResource struct {
	Ref
	Owned  bool              `json:"owned"`
	Shared events.ShareLevel `json:"share_level,omitempty"`
}

// TeamResource says whether a team owns a resource or has a share of it.
func (v For) TeamResource(team events.TeamID, r *projections.Resource) TeamResource {
	ownership := v.State.Ownership.Get(r.ID)
	return TeamResource{Ref: v.Resource(r), Owned: ownership.OwnedBy(team), Shared: ownership.SharedWith(team)}
}

// Subscribers lists those of a resource's subscribers who are live and not hidden.
func (v For) Subscribers(id events.ResourceID) []Ref {
	return slices.DeleteFunc(v.targets(v.State.Subscribers.Get(id)), func(ref Ref) bool { return ref.ID == "" || ref.Deleted })
}
