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

// coverage has a schedule's coming shifts, and the gaps between them.
type coverage struct{ shifts, gaps []routing.Shift }

func (c *checker) comingShifts(schedule *projections.Schedule) coverage {
	if known, ok := c.coverage[schedule.ID]; ok {
		return known
	}
	shifts, until := routing.ComingShifts(c.State, schedule, c.At, lookAhead)
	c.coverage[schedule.ID] = coverage{shifts, routing.Gaps(shifts, c.At, until)}
	return c.coverage[schedule.ID]
}

func (c *checker) gapsOf(schedule *projections.Schedule) []routing.Shift {
	return c.comingShifts(schedule).gaps
}

func (c *checker) checkGaps() {
	for schedule := range c.State.Schedules.After("") {
		if !c.Access.SeesTarget(schedule.ID.Target()) || len(c.gapsOf(schedule)) == 0 {
			continue
		}
		gaps := c.gapsOf(schedule)
		paths := c.pathsThrough[string(schedule.ID)]
		zone := schedule.TimeZone.Location()
		// The finding names the first gap that loses an alert, or else the first gap.
		losesAlert := func(gap routing.Shift) bool {
			return slices.ContainsFunc(paths, func(p *path) bool { return !c.reachesAt(p, gap.Start) })
		}
		gap := gaps[max(slices.IndexFunc(gaps, losesAlert), 0)]
		start, end := gap.Start.In(zone), gap.End.In(zone)
		text := fmt.Sprintf("nobody is on call for %s from %s to %s", schedule.Slug, start.Format("Mon 2 Jan 15:04"), end.Format("Mon 2 Jan 15:04 MST"))
		if len(gaps) > 1 {
			text += fmt.Sprintf(", one of %d gaps in the next two weeks", len(gaps))
		}
		cost, total := c.cost(paths, gap.Start, "pages only its other targets")
		when := " on " + start.Weekday().String()
		if gap.Start.Equal(c.At) {
			when = " now"
		}
		const local = "2006-01-02T15:04Z07:00"
		c.report(Finding{
			Code: Gap, Level: levelOf(total), Subject: c.Target(schedule.ID.Target()),
			Text: text, Shift: gap,
			Cost: cmp.Or(cost, "an alert for "+schedule.Slug+" pages nobody from that schedule") + when,
			Fix:  fmt.Sprintf("add a layer, or: muster schedule override %s USER --start %s --end %s", schedule.Slug, start.Format(local), end.Format(local)),
		})
	}
}
