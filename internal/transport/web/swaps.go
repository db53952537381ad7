package web

import (
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxShiftsInSwapForm = 8

func (r resourceRequest) swapsOthers() bool {
	return r.Access.RequireGivesAway(r.schedule().ID, "") == nil
}

func (r resourceRequest) takesTurns() bool {
	return slices.Contains(routing.TakingTurns(r.schedule()), r.self().ID)
}

func (r resourceRequest) offersSwap() bool {
	swapsOwn := r.takesTurns() && r.Access.RequireGivesAway(r.schedule().ID, r.self().ID) == nil
	return len(routing.TakingTurns(r.schedule())) > 1 && (swapsOwn || r.swapsOthers())
}

func swap(r resourceRequest) (editor, error) {
	const next = "Any time in it. By default the next that has not begun."
	user, shift := form.One("user", "Who", picks(pickUser)).Half().If(r.swapsOthers()).Hint("By default you."), "Your shift"
	if r.swapsOthers() {
		shift = "Their shift"
	}
	if !r.takesTurns() {
		user = user.Required().Hint("")
	}
	return editor{
		title: "Swap shifts on " + r.found.Name, submit: "Swap", back: r.url, intro: r.shiftsToSwap(),
		fields: []form.Field{
			user, form.Time("shift", shift).Half().Hint(next),
			form.One("with", "Swap with", picks(pickUser)).Required().Half(), form.Time("with_shift", "The other shift").Half().Hint(next),
			form.Check("whole_turns", "Swap whole turns").Hint("Every shift of both turns, such as each day of a week."),
		},
		save: saveWith(r.pageRequest, func(tx *commands.Tx, in commands.NewSwap) (outcome, error) {
			overrides, err := tx.Swap(string(r.found.ID), in)
			taken := ui.Each(overrides, func(o projections.Override) string {
				return r.Person(o.User).Name + " is on call " + r.Period(o.Start, o.End)
			})
			return outcome{flash: "Swapped. " + strings.Join(taken, ", and ") + "."}, err
		}),
	}, r.Access.RequireGivesAway(r.schedule().ID, r.self().ID)
}

// shiftsToSwap lists the next shifts, since the form hides the calendar.
func (r resourceRequest) shiftsToSwap() ui.Node {
	shifts, _ := routing.ComingShifts(r.State, r.schedule(), r.At, 90*24*time.Hour)
	shifts = slices.DeleteFunc(shifts, func(shift routing.Shift) bool { return shift.Shadow })
	shifts = shifts[:min(len(shifts), maxShiftsInSwapForm)]
	return ui.If(len(shifts) > 0, ui.Fold("The next shifts", false, ui.Facts(ui.Each(shifts, func(s routing.Shift) ui.Fact {
		return fact(r.Person(s.User).Name, ui.Text(r.Period(s.Start, s.End)))
	})...)))
}
