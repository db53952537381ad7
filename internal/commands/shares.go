package commands

import (
	"cmp"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// ShareFields is what can be set on a share.
type ShareFields struct {
	Level events.ShareLevel `json:"level,omitempty" doc:"read (the default), execute or update"`
}

// Share shares a resource with a team, or changes the level of that share.
func (tx *Tx) Share(kind events.ResourceKind, ref, teamRef string, in ShareFields) (projections.Share, error) {
	resource, team, err := tx.shareOf(kind, ref, teamRef)
	if err != nil {
		return projections.Share{}, err
	}
	ownership := tx.State.Ownership.Get(resource.ID)
	current := ownership.SharedWith(team.ID)
	share := projections.Share{Team: team.ID, Level: cmp.Or(current, events.ShareRead)}
	f := form{Tx: tx}
	optionalEnum(&f, "level", &share.Level, in.Level, authz.ShareLevels()...)
	f.fail(tx.requireAccessMode("shares"))
	f.fail(tx.Access.RequireShares(resource, share.Level))
	if current == "" && len(ownership.Shares) >= maxTeamsPerResource {
		f.fail(Refuse(Conflict, "a %s can be shared with %d teams at most", resource.Kind.Noun, maxTeamsPerResource))
	}
	if f.err == nil && share.Level != current {
		tx.emit(events.ResourceShared{Tie: resource.Tie(team.ID), Level: share.Level})
		tx.router.AccessChanged(resource.ID)
	}
	return share, f.err
}

// Unshare withdraws a share.
func (tx *Tx) Unshare(kind events.ResourceKind, ref, teamRef string) error {
	resource, team, err := tx.shareOf(kind, ref, teamRef)
	if err != nil {
		return err
	}
	if tx.State.Ownership.Get(resource.ID).SharedWith(team.ID) == "" {
		return Refuse(NotFound, "this %s is not shared with #%s", resource.Kind.Noun, team.Slug)
	}
	tx.emit(events.ShareWithdrawn{Tie: resource.Tie(team.ID)})
	tx.router.AccessChanged(resource.ID)
	return nil
}

func (tx *Tx) shareOf(kind events.ResourceKind, ref, teamRef string) (*projections.Resource, *projections.Team, error) {
	resource, err := tx.editable(kind, ref)
	if err != nil {
		return nil, nil, err
	}
	team, err := tx.Team(teamRef)
	return resource, team, err
}
