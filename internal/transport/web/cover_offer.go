package web

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxShiftsOffered = 50

var (
	errNothingToTake = commands.Refuse(commands.Conflict, "there is no shift left that you could take; someone may have taken them already")
	errOfferChanged  = commands.Refuse(commands.Conflict, "nothing was taken, since the shifts have changed; someone may have taken them already")
)

// coverOffer is the shifts of one absence that a reader can take. The form for them is the same with a session and behind a signed link.
type coverOffer struct {
	reader  views.For
	absence projections.Absence
	// schedule is the ID of the only schedule on offer, if there is one.
	schedule string
	shifts   []routing.ScheduleShift
}

// coverChoice is the form of an offer. Its zero value takes every shift.
type coverChoice struct {
	Shift string    `json:"shift"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

func newCoverOffer(reader views.For, absence projections.Absence, schedule string) coverOffer {
	offer := coverOffer{reader: reader, absence: absence, schedule: schedule}
	found, self := reader.State.Schedules.Live(events.ScheduleID(schedule)), reader.Access.User().ID
	if schedule == "" {
		offer.shifts = reader.Takeable(absence)
	} else if found != nil && self != absence.User && authz.MayCover(reader.State, found, self) {
		offer.shifts = onSchedule(reader.Uncovered(absence), found.ID)
	}
	return offer
}

func onSchedule(shifts []routing.ScheduleShift, id events.ScheduleID) []routing.ScheduleShift {
	return slices.DeleteFunc(shifts, func(shift routing.ScheduleShift) bool { return shift.Schedule.ID != id })
}

func (o coverOffer) title() string { return "Cover for " + o.reader.Person(o.absence.User).Name }

// shiftsKey names the shifts that were shown, so that a page which is out of date cannot take others.
// It reveals no schedule's ID, and leaves out the starts, which move once a shift has begun.
func shiftsKey(shifts ...routing.ScheduleShift) string {
	var text []byte
	for _, shift := range shifts {
		text = fmt.Appendln(text, shift.Schedule.ID, shift.End.UnixMicro())
	}
	return digest(text)
}

func (o coverOffer) fields() []form.Field {
	var options []ui.Option
	if len(o.shifts) > 1 {
		options = append(options, ui.Option{Value: shiftsKey(o.shifts...), Label: "All " + ui.Count(len(o.shifts), "shift")})
	}
	for _, shift := range o.shifts[:min(len(o.shifts), maxShiftsOffered)] {
		options = append(options, ui.Option{Value: shiftsKey(shift), Label: shiftText(o.reader, shift)})
	}
	return []form.Field{
		form.Choice("shift", "Shifts to take", options...),
		form.Fold("Take only a part", form.Time("start", "From").Half(), form.Time("end", "To").Half()).OpenIfSet(),
	}
}

func (o coverOffer) take(tx *commands.Tx, choice coverChoice) ([]routing.ScheduleShift, error) {
	in := commands.CoverFields{Schedule: commands.Given(o.schedule)}
	if choice.Shift != "" && choice.Shift != shiftsKey(o.shifts...) {
		i := slices.IndexFunc(o.shifts, func(shift routing.ScheduleShift) bool { return shiftsKey(shift) == choice.Shift })
		if i < 0 {
			return nil, errOfferChanged
		}
		shift := o.shifts[i]
		part := shift.Within(cmp.Or(choice.Start, shift.Start), cmp.Or(choice.End, shift.End))
		if !part.End.After(part.Start) {
			return nil, commands.InvalidField("start", "these times have no part of the chosen shift")
		}
		in.Schedule, choice.Start, choice.End = commands.Given(string(shift.Schedule.ID)), part.Start, part.End
	}
	in.Start, in.End = givenTime(choice.Start), givenTime(choice.End)
	return tx.TakeCover(string(o.absence.User), o.absence.ID, in)
}

func givenTime(at time.Time) commands.Clearable {
	if at.IsZero() {
		return commands.Clearable{}
	}
	return commands.Given(at.Format(time.RFC3339Nano))
}

// shiftPeriod writes "now" for the start of a shift that has begun, so that a live page does not change every minute.
func shiftPeriod(reader views.For, shift routing.Shift) string {
	const layout = "Mon 2 Jan 15:04"
	zone, start := routing.ZoneOf(reader.State, reader.Access.User().ID).Location(), "now"
	if shift.Start.After(reader.At) {
		start = shift.Start.In(zone).Format(layout)
	}
	return start + " to " + shift.End.In(zone).Format(layout+" MST")
}

func shiftText(reader views.For, shift routing.ScheduleShift) string {
	return reader.Target(shift.Schedule.ID.Target()).Name + ": " + shiftPeriod(reader, shift.Shift)
}

// shiftList has no links, since it is also shown to those who are not signed in.
func shiftList(reader views.For, shifts []routing.ScheduleShift) ui.Node {
	lines := ui.Each(shifts[:min(len(shifts), maxShiftsOffered)], func(shift routing.ScheduleShift) ui.Node { return ui.Text(shiftText(reader, shift)) })
	return ui.Bullets(append(lines, ui.If(len(shifts) > len(lines), ui.Muted("and "+ui.Number(len(shifts)-len(lines))+" more")))...)
}
