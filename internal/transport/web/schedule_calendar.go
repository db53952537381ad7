package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	calendarWeeks = 4
	weekView      = "week"
	// A rotation can be as short as a second, so both pictures are bounded.
	maxShiftsInDay, maxShiftsInStrip = 6, 60
)

func midnight(at time.Time) time.Time {
	return routing.Instant(at.Location(), time.Date(at.Year(), at.Month(), at.Day(), 0, 0, 0, 0, time.UTC))
}

// daysAfter counts on the calendar, since a day need not have 24 hours or start at 00:00.
func daysAfter(day time.Time, days int) time.Time {
	return midnight(time.Date(day.Year(), day.Month(), day.Day()+days, 12, 0, 0, 0, day.Location())).In(day.Location())
}

// shiftsAndGaps returns the shifts and the gaps of a period, lane by lane and in order. A gap has no user.
func (v pageRequest) shiftsAndGaps(id events.ScheduleID, from, to time.Time) ([]routing.Shift, error) {
	schedule := v.State.Schedules.Get(id)
	shifts, err := v.Shifts(v.ctx(), schedule, readmodel.Period{From: from, To: to})
	// The time before the schedule was created is not a gap.
	gaps := slices.DeleteFunc(routing.Gaps(shifts, from, to), func(gap routing.Shift) bool { return !gap.End.After(schedule.CreatedAt) })
	shifts = append(shifts, gaps...)
	slices.SortFunc(shifts, func(a, b routing.Shift) int { return cmp.Or(cmp.Compare(a.Lane, b.Lane), a.Start.Compare(b.Start)) })
	return shifts, err
}

// shiftNames has the shortest name that tells each person from the others in some shifts.
type shiftNames map[events.UserID]string

func (v pageRequest) shiftNames(shifts []routing.Shift) shiftNames {
	forms, counts := map[events.UserID][]string{}, map[string]int{}
	var users []events.UserID
	for _, shift := range shifts {
		users = append(users, shift.User, shift.For)
	}
	for _, user := range users {
		if user == "" || forms[user] != nil {
			continue
		}
		person := v.Person(user)
		forms[user] = []string{person.Name}
		if v.personPath(person) != "" {
			first, _, _ := strings.Cut(person.Name, " ")
			forms[user] = slices.Compact([]string{first, person.Name, person.Name + " (" + person.Username + ")"})
		}
		for _, name := range forms[user] {
			counts[name]++
		}
	}
	names := shiftNames{"": "Nobody"}
	for user, choices := range forms {
		names[user] = choices[max(slices.IndexFunc(choices, func(name string) bool { return counts[name] == 1 }), 0)]
	}
	return names
}

func (n shiftNames) label(shift routing.Shift) string {
	return shiftLabel(shift, func(user events.UserID) string { return n[user] })
}

// shiftLabel reads like "ben for ana", or "cleo (shadow)".
func shiftLabel(shift routing.Shift, name func(events.UserID) string) string {
	label := name(shift.User)
	if shift.For != "" {
		label += " for " + name(shift.For)
	}
	if shift.Shadow {
		label += " (shadow)"
	}
	return label
}

// describeShift returns a colour and a sentence.
func (v pageRequest) describeShift(shift routing.Shift) (tone ui.Tone, hint string) {
	name, tone := "Nobody", ui.Bad
	if shift.User != "" {
		name = shiftLabel(shift, func(user events.UserID) string { return v.Person(user).Name })
		tone = ui.HueOf(v.Person(shift.User).Name)
	}
	const layout = "Mon 2 Jan 15:04"
	return tone, fmt.Sprintf("%s, %s to %s", name, shift.Start.In(v.zone()).Format(layout), shift.End.In(v.zone()).Format(layout))
}

// legend names everyone in some shifts, in their colours.
func (v pageRequest) legend(shifts []routing.Shift) ui.Node {
	var people []views.Person
	onCall := map[views.Person]bool{}
	for _, shift := range shifts {
		if shift.User != "" {
			person := v.Person(shift.User)
			people = append(people, person)
			onCall[person] = onCall[person] || !shift.Shadow
		}
	}
	slices.SortFunc(people, views.Person.Compare)
	return ui.Inline(ui.Each(slices.Compact(people), func(person views.Person) ui.Node {
		if !onCall[person] {
			return ui.Who(person.Name, "shadow", v.personPath(person))
		}
		return v.who(person)
	})...)
}

// strip draws some shifts over the seven days from a midnight, with a row for each lane.
func (v pageRequest) strip(label string, from time.Time, shifts []routing.Shift, names shiftNames) ui.Node {
	var days []string
	for i := range 7 {
		days = append(days, daysAfter(from, i).Format("Mon 2"))
	}
	length := daysAfter(from, 7).Sub(from)
	place := func(at time.Time) float64 { return min(max(float64(at.Sub(from))/float64(length), 0), 1) }
	lanes := slices.Compact(slices.Sorted(slices.Values(ui.Each(shifts, func(shift routing.Shift) int { return shift.Lane }))))
	return ui.Strip(label, days, ui.Each(shifts, func(shift routing.Shift) ui.Stretch {
		tone, hint := v.describeShift(shift)
		stretch := ui.Stretch{From: place(shift.Start), To: place(shift.End), Label: names.label(shift), Tone: tone, Hint: hint}
		stretch.Row, stretch.Hollow = slices.Index(lanes, shift.Lane), shift.Shadow
		if shift.User != "" {
			stretch.Name = v.Person(shift.User).Name
		}
		return stretch
	}))
}

func (v pageRequest) nextSevenDays(s views.Schedule) ui.Node {
	from := daysAfter(v.now(), 0)
	shifts, err := v.shiftsAndGaps(s.ID, from, daysAfter(from, 7))
	if err != nil || len(shifts) > maxShiftsInStrip {
		return ui.Muted("See its calendar")
	}
	return v.strip("The shifts of "+s.Name+" in the next seven days", from, shifts, v.shiftNames(shifts))
}

// calendar shows four weeks, or one with a row for each layer.
func (r resourceRequest) calendar(s views.Schedule) (ui.Node, error) {
	chosen, err := commands.TimeParameter("from", r.query("from"), r.At, r.zone())
	if err != nil {
		return nil, err
	}
	chosen = chosen.In(r.zone())
	monday := daysAfter(chosen, -(int(chosen.Weekday())+6)%7)
	weeks, draw, other := calendarWeeks, r.month, ui.Go("Week, by layer", r.with("view", weekView))
	if r.query("view") == weekView {
		weeks, draw, other = 1, r.week, ui.Go("Four weeks", r.with("view", ""))
	}
	turn := func(label string, weeks int) ui.Action {
		return ui.Go(label, r.with("from", daysAfter(monday, 7*weeks).Format(time.DateOnly)))
	}
	card := ui.Card{
		Title:   monday.Format("2 Jan") + " to " + daysAfter(monday, 7*weeks-1).Format("2 Jan 2006") + ", in " + r.zone().String(),
		Actions: []ui.Action{other, turn("Earlier", -weeks), ui.Go("Today", r.with("from", "")).If(r.query("from") != ""), turn("Later", weeks)},
	}
	card.Body, err = draw(s, monday)
	if err != nil {
		card.Body = ui.Notice(ui.Warn, ui.Text(ui.Sentence(r.app.problem(err).Detail)))
	}
	return card, nil
}

func (r resourceRequest) month(s views.Schedule, monday time.Time) (ui.Node, error) {
	end := daysAfter(monday, 7*calendarWeeks)
	// A link to override a shift needs its ends, which can lie outside the days that are shown.
	shifts, err := r.shiftsAndGaps(s.ID, daysAfter(monday, -7), daysAfter(end, 7))
	shifts = slices.DeleteFunc(shifts, func(shift routing.Shift) bool { return !shift.End.After(monday) || !shift.Start.Before(end) })
	names := r.shiftNames(shifts)
	var days []ui.Day
	for i := range 7 * calendarWeeks {
		days = append(days, r.day(daysAfter(monday, i), daysAfter(monday, i+1), shifts, names))
	}
	return ui.Stack(ui.Month(days), r.legend(shifts)), err
}

func (r resourceRequest) day(from, to time.Time, shifts []routing.Shift, names shiftNames) ui.Day {
	day := ui.Day{Label: from.Format("Mon 2 Jan"), Today: !r.At.Before(from) && r.At.Before(to)}
	for _, shift := range shifts {
		if !shift.End.After(from) || !shift.Start.Before(to) {
			continue
		}
		if len(day.Shifts) == maxShiftsInDay {
			day.Shifts = append(day.Shifts, ui.Shift{Label: "And more", Tone: ui.Plain})
			break
		}
		entry := ui.Shift{Label: names.label(shift), Override: shift.Override, Hollow: shift.Shadow}
		entry.Tone, entry.Hint = r.describeShift(shift)
		if shift.Start.After(from) {
			entry.Label = shift.Start.In(r.zone()).Format("15:04 ") + entry.Label
		}
		if to.After(r.At) && shift.End.After(r.At) && r.overrides(r.self().ID) {
			entry.URL = r.overrideURL(shift)
		}
		day.Shifts = append(day.Shifts, entry)
	}
	return day
}

// week shows the layers only from now on, since an edit leaves no record of what a hidden layer was.
func (r resourceRequest) week(s views.Schedule, monday time.Time) (ui.Node, error) {
	end := daysAfter(monday, 7)
	schedule := r.State.Schedules.Get(s.ID)
	result, err := r.shiftsAndGaps(s.ID, monday, end)
	overrides := slices.DeleteFunc(slices.Clone(result), func(shift routing.Shift) bool { return !shift.Override })
	labels, rows := []string{"On call", "Overrides"}, [][]routing.Shift{result, overrides}
	notes := map[int]ui.Node{}
	ahead := routing.Shift{Start: monday, End: end}.Within(r.At, end)
	for i := len(schedule.Layers) - 1; i >= 0 && err == nil && end.After(r.At); i-- {
		var shifts []routing.Shift
		shifts, err = routing.LayerShifts(r.State, schedule, i, ahead.Start, end)
		labels = append(labels, cmp.Or(schedule.Layers[i].Name, fmt.Sprint("Layer ", i+1)))
		notes[len(rows)] = layerMode(s.Layers[i].Mode)
		for j := range shifts {
			shifts[j].Shadow = s.Layers[i].Mode == events.LayerShadow
		}
		rows = append(rows, shifts)
	}
	all := slices.Concat(rows...)
	names := r.shiftNames(all)
	var strips []ui.Node
	for i, shifts := range rows {
		strip := ui.Muted("It has too many turns to draw.")
		if len(shifts) <= maxShiftsInStrip {
			strip = r.strip(labels[i], monday, shifts, names)
		}
		strips = append(strips, ui.Inline(ui.Strong(labels[i]), notes[i]), strip)
	}
	const key = "A row hides those below it, unless it adds or shadows. Layers are shown from now on, without time off."
	return ui.Stack(append(strips, ui.Muted(key), r.legend(all))...), err
}
