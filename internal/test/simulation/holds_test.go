package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// dueHold returns the silence or the calendar that should hold all of an alert's pages at a time.
func (o *oracle) dueHold(a *alert, at time.Time) events.Reason {
	for _, silence := range o.silences {
		if silence.Matchers[0].Value == string(a.severity) && (silence.During == "" || o.is(o.names[string(silence.During)], true, at)) {
			return events.ReasonSilenced
		}
	}
	if a.kind == heldWhole && o.is(maintenance, true, at) {
		return events.ReasonCalendar
	}
	return ""
}

func (o *oracle) duePartHold(a *alert, at time.Time) bool {
	return a.kind == heldInPart && o.is(office, false, at)
}

// followHold reports whether the event was about an alert's holds, or its flapping.
func (o *oracle) followHold(e events.Event, a *alert) bool {
	switch data := e.Data.(type) {
	case events.AlertHeld:
		a.hold, a.called = data.Reason, nil
		waits := data.Reason == events.ReasonPageAfter && a.kind == delayed && e.Time.Before(a.openedAt.Add(pageAfter))
		if data.Reason != o.dueHold(a, e.Time) && !waits && (data.Reason != events.ReasonRecovered || a.resolveAt.IsZero()) {
			o.sim.violated("reaches everyone", "%s is held back as %s, which is untrue", a.id, data.Reason)
		}
		if o.silences[data.Silence].During != "" {
			o.sim.saw(silenceRecurred)
		}
	case events.AlertReleased:
		if a.hold == events.ReasonPageAfter && e.Time.Before(a.openedAt.Add(pageAfter)) || !a.resolveAt.IsZero() {
			o.sim.violated("no page in a hold", "%s was released, though it had recovered, or had not been firing for its page_after", a.id)
		}
		if a.hold == events.ReasonCalendar {
			o.sim.saw(releasedByCalendar)
		}
		if a.hold = ""; a.state == events.StateTriggered {
			o.owe(a, a.recipients)
		}
	case events.TargetsHeld:
		waited := o.reached(o.paged(a, false))
		if a.partlyHeld = len(data.Targets) > 0; !a.partlyHeld && a.hold == "" && a.state == events.StateTriggered {
			o.sim.saw(releasedInPart)
			o.owe(a, slices.DeleteFunc(slices.Clone(a.recipients), func(user string) bool { return slices.Contains(waited, user) }))
		}
	case events.ResolutionDeferred:
		if a.resolveAt = e.Time.Add(keepOpenFor); a.rule == nil || !a.rule.flaps || !data.Until.Equal(a.resolveAt) {
			o.sim.violated("flapping", "%s is kept open until %s", a.id, data.Until)
		}
		o.checkNotFiring(a, e)
	case events.AlertRefired:
		o.sim.saw(refired)
		a.resolveAt, a.startsAt = time.Time{}, data.StartsAt
	default:
		return false
	}
	return true
}

// waits reports whether every way to a user is through a target whose pages are held.
func (o *oracle) waits(a *alert, user string) bool {
	return a.partlyHeld && !slices.Contains(o.reached(o.paged(a, false)), user)
}

// checkHolds demands that what the log says of each alert stays true until the engine next looks.
// That covers a hold that begins or ends late, and one that a calendar's edit or deletion has left behind.
func (o *oracle) checkHolds(now time.Time) {
	end := o.rota.began.Add((changingMinutes + 1) * time.Minute)
	for at := now; (o.checkAt.IsZero() || at.Before(o.checkAt)) && (at.Equal(now) || at.Before(end)); at = at.Truncate(time.Minute).Add(time.Minute) {
		for _, a := range o.alerts {
			if a.state != events.StateResolved {
				o.checkHold(a, at)
			}
		}
	}
}

func (o *oracle) checkHold(a *alert, at time.Time) {
	due := o.dueHold(a, at)
	switch {
	case a.hold == events.ReasonPageAfter && due != events.ReasonSilenced:
	case a.hold == events.ReasonRecovered && due == "" && !a.resolveAt.IsZero():
	case a.hold != due:
		o.sim.violated("holds on time", "at %s, the hold of %s will be %q and should be %q", at, a.id, a.hold, due)
	case due != "" || !a.resolveAt.IsZero():
	case a.partlyHeld != o.duePartHold(a, at):
		o.sim.violated("holds on time", "at %s, some targets of %s will be held: %t", at, a.id, a.partlyHeld)
	case a.state == events.StateTriggered:
		for _, user := range a.recipients {
			if a.awaitsHours[user] && !o.waits(a, user) && !o.optedOut(a, user) && o.inHours(user, at) {
				o.sim.violated("holds on time", "at %s, the contact of %s will be in its hours, and have had no page for %s", at, user, a.id)
			}
		}
	}
}
