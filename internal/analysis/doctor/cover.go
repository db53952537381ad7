package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const lookAhead = 14 * 24 * time.Hour

// cover is who is on call for a schedule in the time ahead, and when nobody is.
type cover struct{ shifts, gaps []routing.Shift }

func (e *exam) comingShifts(schedule *projections.Schedule) cover {
	if known, ok := e.covers[schedule.ID]; ok {
		return known
	}
	shifts, until := routing.ComingShifts(e.State, schedule, e.At, lookAhead)
	e.covers[schedule.ID] = cover{shifts, routing.Gaps(shifts, e.At, until)}
	return e.covers[schedule.ID]
}

func (e *exam) gapsOf(schedule *projections.Schedule) []routing.Shift {
	return e.comingShifts(schedule).gaps
}

func (e *exam) checkCover() {
	for schedule := range e.State.Schedules.After("") {
		if !e.Access.SeesTarget(schedule.ID.Target()) || len(e.gapsOf(schedule)) == 0 {
			continue
		}
		gaps, ways, zone := e.gapsOf(schedule), e.through[string(schedule.ID)], schedule.TimeZone.Location()
		// The gap to name is the first that loses an alert, if any does.
		gap := gaps[max(slices.IndexFunc(gaps, func(gap routing.Shift) bool {
			return slices.ContainsFunc(ways, func(w *way) bool { return !e.reachesAt(w, gap.Start) })
		}), 0)]
		start, end := gap.Start.In(zone), gap.End.In(zone)
		text := fmt.Sprintf("nobody is on call for %s from %s to %s", schedule.Slug, start.Format("Mon 2 Jan 15:04"), end.Format("Mon 2 Jan 15:04 MST"))
		if len(gaps) > 1 {
			text += fmt.Sprintf(", one of %d gaps in the next two weeks", len(gaps))
		}
		cost, total := e.cost(ways, gap.Start, "pages only its other targets")
		when := " on " + start.Weekday().String()
		if gap.Start.Equal(e.At) {
			when = " now"
		}
		const local = "2006-01-02T15:04Z07:00"
		e.report(Finding{
			Code: Gap, Level: levelOf(total), Subject: e.Target(schedule.ID.Target()),
			Text: text, Shift: gap,
			Cost: cmp.Or(cost, "an alert that names "+schedule.Slug+" pages nobody for it") + when,
			Fix:  fmt.Sprintf("add a layer, or: muster schedule override %s USER --start %s --end %s", schedule.Slug, start.Format(local), end.Format(local)),
		})
	}
}
