package explain

import (
	"cmp"
	"fmt"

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
	case events.ReasonCalendar:
		return HeldByCalendar, fmt.Sprintf("%s held the alert's pages back from %s until %s",
			x.name(hold.Calendar.Target()), x.formatTime(e.Time), x.formatTime(hold.Until))
	default:
		return Silenced, x.silence(e, hold.Silence)
	}
}

func (x *explainer) targetsHeld(held events.TargetsHeld) string {
	return "a calendar held back the pages for " + x.names(held.Targets) + " until " + x.formatTime(held.Until)
}

// whyHeld describes the hold that skipped or cancelled a delivery: of the whole alert, or of some of its targets.
func (x *explainer) whyHeld(d *projections.Delivery) (Code, string) {
	// A hold also cancels a page later, when its person loses the path that the hold spared.
	began := func(e events.Event) bool {
		return couldHaveStopped(e, d) || d.State == events.DeliveryStateCancelled && e.Time.Before(d.UpdatedAt)
	}
	e, held, _ := latest(x.record.Events, func(e events.Event, held events.AlertHeld) bool {
		return held.Reason == d.Reason && began(e)
	})
	later, some, found := latest(x.record.Events, func(e events.Event, some events.TargetsHeld) bool {
		return len(some.Targets) > 0 && began(e)
	})
	if d.Reason == events.ReasonCalendar && found && later.ID > e.ID {
		return HeldByCalendar, x.targetsHeld(some)
	}
	held.Reason = d.Reason
	return x.hold(e, held.Hold)
}

func (x *explainer) pageAfter(hold events.Hold) string {
	alert := x.record.Alert
	if hold.Until.IsZero() {
		return "the alert's wait for page_after was over, but it had been resolved meanwhile, or too many pages were pending"
	}
	text := "the alert had to stay open until " + x.formatTime(hold.Until) + " before it would page (page_after)"
	if resolved := cmp.Or(alert.Resolving.At, alert.Resolved.At); !resolved.IsZero() && resolved.Before(hold.Until) {
		text += ", and was resolved at " + x.formatTime(resolved)
	}
	return text
}
