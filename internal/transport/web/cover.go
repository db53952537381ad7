package web

import (
	"cmp"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	coverPath        = "/cover"
	takeAllPath      = "/take"
	maxCoverRequests = 10
)

func (a *App) coverRoutes() {
	a.form(absencePattern+coverPath, onAbsence(func(u userRequest, absence projections.Absence) (editor, error) {
		offer := newCoverOffer(u.For.For, absence, u.query("schedule"))
		if len(offer.shifts) == 0 {
			return editor{}, errNothingToTake
		}
		return editor{
			title: offer.title(), submit: "Take", back: cmp.Or(u.behindDialog(), homePath), intro: shiftList(offer.reader, offer.shifts), fields: offer.fields(),
			save: func(input form.Input) (outcome, error) {
				choice, err := form.Decode[coverChoice](input)
				if err != nil {
					return outcome{}, err
				}
				return u.takeCover(offer, choice)
			},
		}, nil
	}))
	a.action(absencePattern+takeAllPath, onAbsence(func(u userRequest, absence projections.Absence) (outcome, error) {
		offer := newCoverOffer(u.For.For, absence, u.query("schedule"))
		return u.takeCover(offer, coverChoice{Shift: u.query("shift")})
	}))
}

func (v pageRequest) takeCover(offer coverOffer, choice coverChoice) (outcome, error) {
	taken, err := decide(v, func(tx *commands.Tx) ([]routing.ScheduleShift, error) { return offer.take(tx, choice) })
	if errors.Is(err, errOfferChanged) {
		// The form would come back with a choice that it no longer has.
		return outcome{flash: ui.Sentence(errOfferChanged.Error()), failed: true}, nil
	}
	return outcome{flash: "You have taken " + ui.Count(len(taken), "shift") + " from " + v.Person(offer.absence.User).Name + "."}, err
}

// coverRequests lists a schedule's shifts that need cover. Without a schedule, it lists those that the user could take.
func (v pageRequest) coverRequests(schedule events.ScheduleID) ui.Node {
	var rows [][]ui.Node
	more := 0
	for _, absence := range v.CoverRequests() {
		shifts := v.Takeable(absence)
		if schedule != "" {
			shifts = onSchedule(v.Uncovered(absence), schedule)
		}
		switch {
		case len(shifts) == 0:
		case len(rows) == maxCoverRequests:
			more++
		default:
			rows = append(rows, v.coverRequest(absence, shifts, schedule))
		}
	}
	table := ui.Node(ui.Table{Columns: []string{"Who is away", "Shifts", ""}, Rows: rows})
	if more > 0 {
		table = ui.Stack(table, ui.Muted("And "+ui.Count(more, "later request")+"."))
	}
	return ui.If(len(rows) > 0, ui.Card{Title: "Shifts that need cover", Body: table})
}

func (v pageRequest) coverRequest(absence projections.Absence, shifts []routing.ScheduleShift, schedule events.ScheduleID) []ui.Node {
	person, url, offer := v.Person(absence.User), v.absencePath(absence), newCoverOffer(v.For.For, absence, string(schedule))
	subject := "of " + person.Name + ", " + v.Period(absence.Start, absence.End)
	// Someone who is away for some of the time can still take the rest.
	takesAll := len(offer.shifts) > 0 && v.may(func(tx *commands.Tx) error { return errOnly(offer.take(tx, coverChoice{})) })
	return []ui.Node{
		ui.Lines(v.person(person), ui.If(absence.AskForCover, ui.Muted("asks for cover"))), v.someShifts(shifts),
		ui.Actions(ui.Post("Take all", address(url+takeAllPath, "schedule", string(schedule), "shift", shiftsKey(offer.shifts...))).Of(subject).If(takesAll),
			ui.Open("Take some", address(url+coverPath, "schedule", string(schedule))).Of(subject).If(len(offer.shifts) > 0)),
	}
}
