package api

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

type listEvents struct {
	Paging
	After string      `query:"after" doc:"Only the events that follow the one with this ID"`
	Type  events.Type `query:"type" doc:"Only events of this type, such as team.member_added"`
}

func (a *API) eventRoutes() {
	read(a, route{pattern: "GET /events", summary: "List the audit trail, oldest first"},
		func(ctx context.Context, v views.For, in *listEvents) (views.List[views.Event], error) {
			if err := in.check(v.Access); err != nil {
				return views.List[views.Event]{}, err
			}
			return list(in.Paging, func(page readmodel.Page) (iter.Seq[events.Event], error) {
				page.After = max(page.After, strings.ToUpper(in.After))
				return stored(a.Models.Events(ctx, v.State, in.Type, page))
			}, func(e events.Event) events.EventID { return e.ID }, func(e events.Event) views.Event { return views.NewEvent(v.State, e) })
		})
}

func (in *listEvents) check(access authz.Access) error {
	if err := access.Require(authz.AuditRead); err != nil {
		return err
	}
	if _, err := ulid.ParseStrict(in.After); err != nil && in.After != "" {
		return commands.InvalidField("after", "is not the ID of an event")
	}
	if types := events.Types(); in.Type != "" && !slices.Contains(types, in.Type) {
		return commands.InvalidField("type", "is not a type of event; use one of %s", commands.OneOf(types))
	}
	return nil
}
