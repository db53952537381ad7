package queries

import (
	"context"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Events returns the part of the audit trail that follows a page's key, oldest first, of one type or with "" of all.
func (q For) Events(ctx context.Context, typ events.Type, page readmodel.Page) ([]events.Event, error) {
	if err := q.checkAudit(typ); err != nil {
		return nil, err
	}
	return q.Models.Events(ctx, q.State, typ, page)
}

// LastEvents is like Events, for the newest few that come before the page's key.
func (q For) LastEvents(ctx context.Context, typ events.Type, page readmodel.Page) ([]events.Event, error) {
	if err := q.checkAudit(typ); err != nil {
		return nil, err
	}
	return q.Models.LastEvents(ctx, q.State, typ, page)
}

func (q For) checkAudit(typ events.Type) error {
	if err := q.Access.Require(authz.AuditRead); err != nil {
		return err
	}
	if types := events.Types(); typ != "" && !slices.Contains(types, typ) {
		return commands.InvalidField("type", "is not a type of event; use one of %s", commands.OneOf(types))
	}
	return nil
}
