package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

func (x *explainer) hold(e events.Event, hold events.Hold) (Code, string) {
	other := "another alert"
	if x.Access.SeesAlert(&projections.Alert{Identity: x.record.Alert.Identity}) {
		other = "the alert " + string(hold.By)
	}
	switch hold.Reason {
	case events.ReasonMuted:
		return Muted, "a route mutes the alert, so it pages nobody"
	case events.ReasonInhibited:
		return Inhibited, fmt.Sprintf("the alert was inhibited at %s by %s", x.formatTime(e.Time), other)
	case events.ReasonGrouped:
		return Grouped, fmt.Sprintf("the alert was grouped at %s with %s, which pages for the group", x.formatTime(e.Time), other)
	case events.ReasonGroupWait:
		return Grouped, "the alert had to wait until " + x.formatTime(hold.Until) + " for more alerts in its group"
	case events.ReasonPageAfter:
		return PageAfter, x.pageAfter(hold)
	case events.ReasonRecovered:
		return KeptOpen, "its sender had resolved the alert while it was held back, so it would page only if it fired again"
	case events.ReasonCalendar:
		text := x.name(hold.Calendar.Target()) + " held the alert's pages back from " + x.formatTime(e.Time)
		return HeldByCalendar, text + " until " + x.endOfHold(e, hold.Until, hold.Calendar)
	default:
		return Silenced, x.silence(e, hold.Silence)
	}
}

func (x *explainer) targetsHeld(held events.TargetsHeld) string {
	return "a calendar held back the pages for " + x.names(held.Targets) + " until " + x.formatTime(held.Until)
}

// whyHeld describes the hold that skipped or cancelled a delivery: of the whole alert, or of some of its targets.
func (x *explainer) whyHeld(d *projections.Delivery) (Code, string) {
	e := x.holdThatStopped(d)
	if some, ok := e.Data.(events.TargetsHeld); ok {
		return HeldByCalendar, x.targetsHeld(some)
	}
	held, _ := e.Data.(events.AlertHeld)
	held.Reason = d.Reason
	return x.hold(e, held.Hold)
}

// holdThatStopped returns the last hold with a delivery's reason that had begun when the delivery stopped.
// If a clock has stepped back, none seems to have begun by then, and it returns the last of them all.
func (x *explainer) holdThatStopped(d *projections.Delivery) (last events.Event) {
	for _, e := range slices.Backward(x.record.Events) {
		held, _ := e.Data.(events.AlertHeld)
		some, _ := e.Data.(events.TargetsHeld)
		if held.Reason != d.Reason && (d.Reason != events.ReasonCalendar || len(some.Targets) == 0) {
			continue
		}
		// A hold also cancels a page later, when its person loses the path that the hold spared.
		if couldHaveStopped(e, d) || d.State == events.DeliveryStateCancelled && e.Time.Before(d.UpdatedAt) {
			return e
		}
		if last.ID == "" {
			last = e
		}
	}
	return last
}

func (x *explainer) pageAfter(hold events.Hold) string {
	alert := x.record.Alert
	if hold.Until.IsZero() {
		return "the alert's wait for page_after was over, but too many pages were pending"
	}
	text := "the alert had to stay open until " + x.formatTime(hold.Until) + " before it would page (page_after)"
	if resolved := cmp.Or(alert.Resolving.At, alert.Resolved.At); !resolved.IsZero() && resolved.Before(hold.Until) {
		text += ", and was resolved at " + x.formatTime(resolved)
	}
	return text
}

// endOfHold says when a calendar's hold really ended, which is earlier than planned if something released the alert.
func (x *explainer) endOfHold(held events.Event, planned time.Time, calendar events.CalendarID) string {
	for _, e := range x.record.Events {
		if _, released := e.Data.(events.AlertReleased); !released || e.ID < held.ID || !e.Time.Before(planned) {
			continue
		}
		if x.stateBefore(e).Calendars.Live(calendar) == nil {
			return x.formatTime(e.Time) + ", when the calendar had been deleted"
		}
		return x.formatTime(e.Time) + ", when a change ended the hold early"
	}
	return x.formatTime(planned)
}
