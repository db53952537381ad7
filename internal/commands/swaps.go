package commands

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// NewSwap names two shifts of one schedule, whose people change places.
type NewSwap struct {
	User       Clearable `json:"user,omitzero" doc:"A username or an ID; by default the caller"`
	Shift      Clearable `json:"shift,omitzero" doc:"A time in, or before, the user's shift; by default their next shift that has not begun"`
	With       string    `json:"with" doc:"The other person's username or ID"`
	WithShift  Clearable `json:"with_shift,omitzero" doc:"The same as shift, for the other person"`
	WholeTurns bool      `json:"whole_turns,omitempty" doc:"Whether to swap all the shifts of both turns, such as each day of a week"`
}

// Swap exchanges two people's shifts, with an override for each. It returns the overrides.
func (tx *Tx) Swap(scheduleRef string, in NewSwap) ([]projections.Override, error) {
	schedule, err := tx.Schedule(scheduleRef)
	if err != nil {
		return nil, err
	}
	f := form{Tx: tx}
	if in.With == "" {
		return nil, InvalidField("with", "is missing; name the person to swap with")
	}
	user, with := f.responder("user", cmp.Or(in.User.Text, Self)), f.responder("with", in.With)
	if f.err == nil && user == with {
		f.reject("with", "is the same person; name someone else")
	}
	f.needsUpgrade(true, "a swap")
	if f.err != nil {
		return nil, f.err
	}
	giver := user
	if with == tx.Access.Actor().User() {
		giver = with
	}
	if err := tx.Access.RequireGivesAway(schedule.ID, giver); err != nil {
		return nil, err
	}
	first := f.swapped(schedule, "shift", in.Shift, events.OverrideSettings{User: with, Replaces: user}, in.WholeTurns)
	second := f.swapped(schedule, "with_shift", in.WithShift, events.OverrideSettings{User: user, Replaces: with}, in.WholeTurns)
	if f.err == nil && first.Start.Before(second.End) && second.Start.Before(first.End) {
		f.reject("with_shift", "overlaps the other shift, so a swap would leave one person with both; choose another")
	}
	if f.err != nil {
		return nil, f.err
	}
	one, err := tx.addOverride(schedule.ID, first)
	if err != nil {
		return nil, err
	}
	other, err := tx.addOverride(schedule.ID, second)
	return []projections.Override{one, other}, err
}

// swapped finds a shift of the person that an override replaces, and gives the override that shift's times.
func (f *form) swapped(schedule *projections.Schedule, field string, given Clearable, override events.OverrideSettings, whole bool) events.OverrideSettings {
	from := f.Now()
	if given.Text != "" {
		from = slices.MaxFunc([]time.Time{from, f.instant(field, given.Text, schedule.TimeZone)}, time.Time.Compare)
	}
	shifts, _ := routing.ComingShifts(f.State, schedule, from, routing.LongestRange)
	i := slices.IndexFunc(shifts, func(shift routing.Shift) bool {
		return shift.User == override.Replaces && !shift.Shadow && shift.End.After(from) && (given.Text != "" || shift.Start.After(from))
	})
	if i < 0 {
		f.reject(field, "%s has no shift to come on %s then; choose one of their shifts", f.State.Users.Get(override.Replaces).Username, schedule.Slug)
		return override
	}
	shift := shifts[i]
	if whole {
		shift.Start, shift.End = routing.WholeTurn(f.State, schedule, shift)
	}
	shift = shift.Within(f.Now(), shift.End)
	override.Start, override.End = shift.Start, shift.End
	f.requirePresent(field, override.User, shift.Start, shift.End)
	f.requireMayCover(field, schedule, override.User)
	return override
}
