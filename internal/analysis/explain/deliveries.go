package explain

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// followDeliveries adds reasons for each page's attempts and outcome. It returns the first page that reached each user or team.
func (x *explainer) followDeliveries(pages []*projections.Delivery) (reached []*projections.Delivery) {
	paged := map[events.Holder]bool{}
	byID := map[events.DeliveryID]*projections.Delivery{}
	for _, d := range pages {
		byID[d.ID] = d
		if d.State == events.DeliveryStateDelivered && !paged[d.Holder] {
			reached = append(reached, d)
			paged[d.Holder] = true
		}
	}
	// The record has no event for a page's outcome, so the outcome sorts after the last event that is not later.
	ended := func(d *projections.Delivery) string {
		i := sort.Search(len(x.record.Events), func(i int) bool { return x.record.Events[i].Time.After(d.UpdatedAt) })
		return max(string(x.record.Events[max(i-1, 0)].ID), string(d.ID)) + "+"
	}
	x.addFailedAttempts(byID, paged)
	for _, d := range pages {
		code, text := x.outcome(d)
		reason := x.add(code, events.Event{Time: d.UpdatedAt}, "%s", text)
		reason.order = ended(d)
		reason.Cause = !paged[d.Holder] && code != Replaced
		if d.User != "" {
			reason.Username = x.person(d.User)
		}
		if d.Unconfirmed {
			unconfirmed := *reason
			unconfirmed.Code = MayHaveArrived
			unconfirmed.Cause = false
			unconfirmed.Text = x.message(d) + " may have arrived: one attempt has no recorded response"
			x.reasons = append(x.reasons, unconfirmed)
		}
	}
	return reached
}

// addCopies says which shared channels were told of the alert without being paged.
func (x *explainer) addCopies() {
	for _, d := range x.record.Deliveries {
		if d.Message != events.MessageCopy {
			continue
		}
		text := x.message(d) + " was " + string(d.State)
		if d.Reason != "" {
			text += " (" + strings.ReplaceAll(string(d.Reason), "_", " ") + ")"
		}
		x.add(Copied, events.Event{ID: events.EventID(d.ID), Time: d.UpdatedAt}, "%s; a copy is not a page", text)
	}
}

// addFailedAttempts adds a reason for each failed attempt. A cancelled page's last failure is a cause,
// because a working contact would have received the page in time.
func (x *explainer) addFailedAttempts(pages map[events.DeliveryID]*projections.Delivery, paged map[events.Holder]bool) {
	failures := map[events.DeliveryID]int{}
	last := map[events.DeliveryID]int{} // the index of the reason for the last failure
	for _, e := range x.record.Events {
		data, ok := e.Data.(events.DeliveryDeferred)
		if !ok || pages[data.Delivery] == nil {
			continue
		}
		d := pages[data.Delivery]
		cause := cmp.Or(data.Detail, string(data.Reason))
		text := fmt.Sprintf("an attempt to send %s failed: %s", x.message(d), cause)
		failures[d.ID]++
		if failures[d.ID] > 1 {
			text = fmt.Sprintf("%s had failed %d times: %s", x.message(d), failures[d.ID], cause)
		}
		last[d.ID] = len(x.reasons)
		reason := x.add(AttemptFailed, e, "%s", text)
		reason.Username = x.person(d.User)
	}
	for id, i := range last {
		x.reasons[i].Cause = pages[id].State == events.DeliveryStateCancelled && !paged[pages[id].Holder]
	}
}

func (x *explainer) message(d *projections.Delivery) string {
	what := map[events.MessageType]string{events.MessageSLAWarning: "SLA warning", events.MessageSLABreach: "SLA breach"}[d.Message]
	if d.Again {
		what = "repeated page"
	} else if d.Message == events.MessageCopy {
		what = "copy"
	}
	text := "the " + cmp.Or(what, "page") + " to " + x.holder(d.Holder)
	if d.Channel != "" {
		text += " by " + string(d.Channel)
	}
	// Only a reader who may list the user's contacts sees a contact's name.
	if contact, ok := x.State.Contact(d.Holder, d.Contact); ok && contact.Name != "" && d.User != "" {
		if _, err := x.ManagedUser(string(d.User)); err == nil {
			text += " (" + contact.Name + ")"
		}
	}
	return text
}

func (x *explainer) outcome(d *projections.Delivery) (Code, string) {
	switch d.State {
	case events.DeliveryStateDelivered:
		text := fmt.Sprintf("%s was accepted on attempt %d", x.message(d), d.Attempts)
		if via := slices.DeleteFunc(slices.Clone(d.Via), func(t events.Target) bool { return t.ID == string(d.Party()) }); len(via) > 0 {
			text = "through " + x.names(via) + ", " + text
		}
		if d.Bundle != "" {
			text += ", bundled with other alerts"
		}
		return Delivered, text
	case events.DeliveryStateFailed:
		return DeliveryFailed, fmt.Sprintf("%s failed permanently at %s, on attempt %d: %s", x.message(d), x.formatTime(d.UpdatedAt), d.Attempts,
			cmp.Or(d.Detail, string(d.Reason)))
	case events.DeliveryStatePending:
		return Pending, x.whyPending(d)
	case events.DeliveryStateCancelled:
		code, why := x.whyNotSent(d)
		return code, why + ", so " + x.message(d) + " was cancelled"
	default:
		code, why := x.whyNotSent(d)
		return code, why + ", so " + x.message(d) + " was not sent"
	}
}

func (x *explainer) whyPending(d *projections.Delivery) string {
	switch {
	case d.Attempts > 0:
		return fmt.Sprintf("%s keeps failing (%s), and will be retried at %s", x.message(d), cmp.Or(d.Detail, string(d.Reason)), x.formatTime(d.Due))
	case !d.Due.After(x.At):
		return x.message(d) + " is on its way"
	case d.Again:
		return fmt.Sprintf("%s follows at %s, unless the alert is acknowledged", x.message(d), x.formatTime(d.Due))
	default:
		return fmt.Sprintf("%s waits until %s, because the contact has a delay", x.message(d), x.formatTime(d.Due))
	}
}

// couldHaveStopped reports whether an event can be what skipped or cancelled a delivery. It never orders by time, since clocks can step back.
func couldHaveStopped(e events.Event, d *projections.Delivery) bool {
	if d.State == events.DeliveryStateSkipped {
		return string(e.ID) < string(d.ID)
	}
	return e.Time.Equal(d.UpdatedAt)
}

// whyNotSent describes the recorded reason for a skip or a cancellation, with who caused it and when.
func (x *explainer) whyNotSent(d *projections.Delivery) (Code, string) {
	who := x.holder(d.Holder)
	switch d.Reason {
	case events.ReasonMuted, events.ReasonSilenced, events.ReasonInhibited, events.ReasonGrouped, events.ReasonGroupWait,
		events.ReasonPageAfter, events.ReasonCalendar, events.ReasonRecovered:
		return x.whyHeld(d)
	case events.ReasonAcknowledged:
		e, _, found := latest(x.record.Events, func(e events.Event, _ events.AlertAcknowledged) bool { return couldHaveStopped(e, d) })
		if !found {
			e, _, _ = latest(x.record.Events, func(e events.Event, counted events.AcknowledgementCounted) bool {
				return couldHaveStopped(e, d) && (counted.User == d.User || len(counted.For) > 0)
			})
		}
		return AcknowledgedFirst, "the alert was acknowledged " + x.byWhom(e)
	case events.ReasonResolved:
		return ResolvedFirst, "the alert was resolved " + x.byWhom(events.Event{Time: x.record.Alert.Resolved.At, Actor: x.record.Alert.Resolved.By})
	case events.ReasonPagedAgain:
		return Replaced, "a newer page was queued"
	case events.ReasonNoAccess:
		return NoAccess, who + " was not allowed to open the alert"
	case events.ReasonNoContact:
		return NoContact, who + " had no contact, and no email address that this server could use"
	case events.ReasonOtherSeverity:
		return NoContact, who + " had no contact for alerts of that severity"
	case events.ReasonOtherHours:
		return NoContact, "each contact of " + who + " was outside its hours"
	case events.ReasonContactChanged:
		return Replaced, "the contact no longer asked for repeats"
	case events.ReasonChannelOff:
		return NoContact, string(d.Channel) + " was not set up"
	case events.ReasonContactDeleted:
		e, _, _ := latest(x.changesOf(string(d.Party())), func(_ events.Event, deleted events.ContactDeleted) bool { return deleted.Contact == d.Contact })
		return NoContact, "the contact was deleted " + x.byWhom(events.Event{Time: d.UpdatedAt, Actor: e.Actor})
	default:
		return x.whyDropped(d)
	}
}

func (x *explainer) whyDropped(d *projections.Delivery) (Code, string) {
	e, _, _ := latest(x.record.Events, func(e events.Event, dropped events.RecipientDropped) bool {
		return dropped.Holder == d.Holder && couldHaveStopped(e, d)
	})
	e.Time = d.UpdatedAt
	who := x.holder(d.Holder)
	via := x.names(d.Via)
	byWhom := x.byWhom(e)
	switch d.Reason {
	case events.ReasonShiftEnded:
		if e.Actor.User() != "" {
			byWhom = "through a change " + byWhom
		}
		return NotOnCall, fmt.Sprintf("the shift of %s on %s ended %s", who, via, byWhom)
	case events.ReasonTeamDeleted:
		if len(d.Via) > 1 || d.Via[0].Descendants {
			via = "the team of " + who + " in " + via
		}
		return TeamDeleted, via + " was deleted " + byWhom
	case events.ReasonScheduleDeleted:
		return ScheduleDeleted, via + " was deleted " + byWhom
	case events.ReasonUserDeleted:
		return UserDeleted, who + " was deleted " + byWhom
	case events.ReasonTeamMoved:
		return TeamMoved, fmt.Sprintf("the team of %s was moved out of %s %s", who, via, byWhom)
	case events.ReasonReassigned:
		return Reassigned, "the alert was reassigned " + byWhom
	default:
		if e.Actor.User() == d.User {
			return Left, fmt.Sprintf("%s left %s at %s", who, via, x.formatTime(e.Time))
		}
		return Left, fmt.Sprintf("%s was removed from %s %s", who, via, byWhom)
	}
}
