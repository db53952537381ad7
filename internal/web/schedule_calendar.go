package web

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	calendarWeeks = 4
	// A rotation can be as short as a second, so both pictures are bounded.
	mostShiftsInDay, mostShiftsInStrip = 6, 60
)

func midnight(at time.Time) time.Time {
	return routing.Instant(at.Location(), time.Date(at.Year(), at.Month(), at.Day(), 0, 0, 0, 0, time.UTC))
}

// daysAfter counts on the calendar, since a day need not have 24 hours or start at 00:00.
func daysAfter(day time.Time, days int) time.Time {
	return midnight(time.Date(day.Year(), day.Month(), day.Day()+days, 12, 0, 0, 0, day.Location())).In(day.Location())
}

// cover returns the shifts and the gaps of a period, in order. A gap has no user.
func (v visit) cover(id events.ScheduleID, from, to time.Time) ([]routing.Shift, error) {
	schedule := v.State.Schedules.Get(id)
	shifts, err := v.Shifts(v.ctx(), schedule, readmodel.Period{From: from, To: to})
	// Before it was made, nobody was missing.
	gaps := slices.DeleteFunc(routing.Gaps(shifts, from, to), func(gap routing.Shift) bool { return !gap.End.After(schedule.CreatedAt) })
	shifts = append(shifts, gaps...)
	slices.SortFunc(shifts, func(a, b routing.Shift) int { return a.Start.Compare(b.Start) })
	return shifts, err
}

// describeShift returns a short name, a colour and a sentence. Each person in all has a colour of their own, while those last.
func (v visit) describeShift(shift routing.Shift, all []routing.Shift) (name string, tone ui.Tone, hint string) {
	person, tone := views.Person{Name: "Nobody"}, ui.Bad
	if shift.User != "" {
		person = v.Person(shift.User)
		users := slices.Compact(slices.Sorted(slices.Values(ui.Each(all, func(s routing.Shift) events.UserID { return s.User }))))
		tone = ui.Hue(slices.Index(users, shift.User))
	}
	const layout = "Mon 2 Jan 15:04"
	if name = person.Name; v.personPath(person) != "" {
		name, _, _ = strings.Cut(name, " ")
	}
	return name, tone, fmt.Sprintf("%s, %s to %s", person.Name, shift.Start.In(v.zone()).Format(layout), shift.End.In(v.zone()).Format(layout))
}

func (v visit) week(s views.Schedule) ui.Node {
	from := daysAfter(v.now(), 0)
	to := daysAfter(from, 7)
	shifts, err := v.cover(s.ID, from, to)
	if err != nil || len(shifts) > mostShiftsInStrip {
		return ui.Muted("See its calendar")
	}
	var days []string
	for i := range 7 {
		days = append(days, daysAfter(from, i).Format("Mon"))
	}
	place := func(at time.Time) float64 { return min(max(float64(at.Sub(from))/float64(to.Sub(from)), 0), 1) }
	return ui.Strip("The shifts of "+s.Name+" in the next seven days", days, ui.Each(shifts, func(shift routing.Shift) ui.Stretch {
		name, tone, hint := v.describeShift(shift, shifts)
		return ui.Stretch{From: place(shift.Start), To: place(shift.End), Label: name, Tone: tone, Hint: hint}
	}))
}

func (r openResource) month(s views.Schedule) (ui.Node, error) {
	chosen, err := commands.TimeParameter("from", r.query("from"), r.At, r.zone())
	if err != nil {
		return nil, err
	}
	chosen = chosen.In(r.zone())
	monday := daysAfter(chosen, -(int(chosen.Weekday())+6)%7)
	turn := func(label string, weeks int) ui.Action {
		return ui.Go(label, r.with("from", daysAfter(monday, 7*weeks).Format(time.DateOnly)))
	}
	card := ui.Card{
		Title:   "Calendar, in " + r.zone().String(),
		Actions: []ui.Action{turn("Earlier", -calendarWeeks), ui.Go("Today", r.url).If(r.query("from") != ""), turn("Later", calendarWeeks)},
	}
	// A link to override a shift needs its ends, which can lie outside the days that are shown.
	shifts, err := r.cover(s.ID, daysAfter(monday, -7), daysAfter(monday, 7*calendarWeeks+7))
	if err != nil {
		card.Body = ui.Notice(ui.Warn, ui.Text(ui.Sentence(r.app.problem(err).Detail)))
		return card, nil
	}
	var days []ui.Day
	for i := range 7 * calendarWeeks {
		days = append(days, r.day(daysAfter(monday, i), daysAfter(monday, i+1), shifts))
	}
	card.Body = ui.Month(days)
	return card, nil
}

func (r openResource) day(from, to time.Time, shifts []routing.Shift) ui.Day {
	day := ui.Day{Label: from.Format("Mon 2 Jan"), Today: !r.At.Before(from) && r.At.Before(to)}
	for _, shift := range shifts {
		if !shift.End.After(from) || !shift.Start.Before(to) {
			continue
		}
		if len(day.Shifts) == mostShiftsInDay {
			day.Shifts = append(day.Shifts, ui.Shift{Label: "And more", Tone: ui.Plain})
			break
		}
		entry := ui.Shift{Override: shift.Override}
		if entry.Label, entry.Tone, entry.Hint = r.describeShift(shift, shifts); shift.Start.After(from) {
			entry.Label = shift.Start.In(r.zone()).Format("15:04 ") + entry.Label
		}
		if to.After(r.At) && shift.End.After(r.At) && r.overrides(r.self().ID) {
			start := form.Reading(shift.Start, r.zone())
			if shift.Start.Before(r.At) {
				start = ""
			}
			entry.URL = address(r.url+"/override", "start", start, "end", form.Reading(shift.End, r.zone()))
		}
		day.Shifts = append(day.Shifts, entry)
	}
	return day
}
