package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const defaultShiftRange = 14 * 24 * time.Hour

// OverridePath names one of a schedule's overrides.
type OverridePath struct {
	ResourcePath
	Override events.OverrideID `path:"override" doc:"The override's ID"`
}

type (
	listOfResource struct {
		ResourcePath
		Paging
	}
	listShifts struct {
		ResourcePath
		Paging
		From string `query:"from" doc:"The start of the period, in the schedule's time zone unless it names a zone; by default now"`
		To   string `query:"to" doc:"The end of the period, exclusive; by default two weeks after its start"`
	}
	getHandOver struct {
		ResourcePath
		At string `query:"at" doc:"A time in the shift; by default now. In a gap, the report is on the shift before"`
	}
	updateOverride struct {
		OverridePath
		Body commands.OverrideFields
	}
)

func (a *API) shiftRoutes() {
	read(a, route{pattern: "GET /on-call", summary: "List who is on call now and next, for each schedule"},
		func(_ context.Context, v views.For, in *listResources) (views.List[views.OnCall], error) {
			return resourceList(v, in, events.KindSchedule, commands.Lookup.Schedule, views.For.OnCall)
		})
	get(a, route{pattern: "GET /schedules/{resource}/on-call", summary: "Show who is on call now and next"},
		func(v views.For, in *ResourcePath) (*projections.Schedule, error) {
			return v.Lookup.Schedule(in.Resource)
		}, views.For.OnCall)
	read(a, route{pattern: "GET /schedules/{resource}/shifts", summary: "List the whole shifts that overlap a past or future period"},
		func(ctx context.Context, v views.For, in *listShifts) (views.List[views.Shift], error) {
			shifts, _, err := a.shifts(ctx, v, in)
			if err != nil {
				return views.List[views.Shift]{}, err
			}
			return pageOfSlice(in.Paging, shifts, byStart, v.Shift)
		})
	read(a, route{pattern: "GET /schedules/{resource}/hand-over", summary: "Report on a shift: what fired, what is still open, and who did what"},
		func(ctx context.Context, v views.For, in *getHandOver) (views.HandOver, error) {
			return a.queries(v).HandOver(ctx, in.Resource, in.At)
		})
	read(a, route{pattern: "GET /users/{user}/shifts", summary: "List a user's current shifts, and the next few on each schedule"},
		func(_ context.Context, v views.For, in *UserPath) (views.List[views.UserShift], error) {
			user, err := v.Lookup.User(in.User)
			if err != nil {
				return views.List[views.UserShift]{}, err
			}
			return singlePage(a.queries(v).ShiftsOf(user.ID)), nil
		})
	read(a, route{pattern: "GET /schedules/{resource}/gaps", summary: "List the times in a range at which nobody is on call"},
		func(ctx context.Context, v views.For, in *listShifts) (views.List[views.Gap], error) {
			shifts, period, err := a.shifts(ctx, v, in)
			if err != nil {
				return views.List[views.Gap]{}, err
			}
			return pageOfSlice(in.Paging, routing.Gaps(shifts, period.From, period.To), byEnd,
				func(gap routing.Shift) views.Gap { return views.Gap{Start: gap.Start, End: gap.End} })
		})
}

// byStart is the paging key of a shift. Shifts in different lanes can start together.
func byStart(shift routing.Shift) string {
	return fmt.Sprintf("%020d%03d", shift.Start.UnixMicro(), shift.Lane)
}

// byEnd is the paging key of a gap. The end is used because the first start moves when the period begins now.
func byEnd(shift routing.Shift) string { return fmt.Sprintf("%020d", shift.End.UnixMicro()) }

func (a *API) shifts(ctx context.Context, v views.For, in *listShifts) (_ []routing.Shift, period readmodel.Period, _ error) {
	schedule, err := v.Lookup.Schedule(in.Resource)
	if err != nil {
		return nil, period, err
	}
	var fromErr, toErr error
	period.From, fromErr = commands.TimeParameter("from", in.From, v.At, schedule.TimeZone.Location())
	period.To, toErr = commands.TimeParameter("to", in.To, period.From.Add(defaultShiftRange), schedule.TimeZone.Location())
	if err := cmp.Or(fromErr, toErr, commands.CheckRange(period.From, period.To, routing.LongestRange)); err != nil {
		return nil, period, err
	}
	shifts, err := a.queries(v).Shifts(ctx, schedule, period)
	return shifts, period, err
}

func (a *API) overrideRoutes() {
	const path = " /schedules/{resource}/overrides"
	write(a, route{pattern: "POST" + path, summary: "Put someone on call for a while", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *toResource[commands.OverrideFields]) (views.Override, error) {
			return toView(v, views.For.Override)(tx.CreateOverride(in.Resource, in.Body))
		})
	write(a, route{pattern: "POST /schedules/{resource}/swaps", summary: "Swap two people's shifts, with an override for each", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *toResource[commands.NewSwap]) (views.List[views.Override], error) {
			return toView(v, views.For.Overrides)(tx.Swap(in.Resource, in.Body))
		})
	read(a, route{pattern: "GET" + path, summary: "List the overrides that have not ended, oldest first"},
		func(_ context.Context, v views.For, in *listOfResource) (views.List[views.Override], error) {
			schedule, err := v.Lookup.Schedule(in.Resource)
			if err != nil {
				return views.List[views.Override]{}, err
			}
			overrides := a.queries(v).UnendedOverrides(schedule)
			return pageOfSlice(in.Paging, overrides, func(o projections.Override) events.OverrideID { return o.ID }, v.Override)
		})
	get(a, route{pattern: "GET" + path + "/{override}", summary: "Show an override"},
		func(v views.For, in *OverridePath) (projections.Override, error) {
			_, override, err := v.Lookup.Override(in.Resource, in.Override)
			return override, err
		}, views.For.Override)
	write(a, route{pattern: "PATCH" + path + "/{override}", summary: "Change an override from now on"},
		func(tx *commands.Tx, v views.For, in *updateOverride) (views.Override, error) {
			return toView(v, views.For.Override)(tx.UpdateOverride(in.Resource, in.Override, in.Body))
		})
	remove(a, route{pattern: "DELETE" + path + "/{override}", summary: "End an override, or cancel it before it starts"},
		func(tx *commands.Tx, in *OverridePath) error { return tx.DeleteOverride(in.Resource, in.Override) })
}
