package explain

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// followDeliveries tells each page's attempts and its outcome, and returns the first that reached each party.
func (q *inquiry) followDeliveries(pages []*projections.Delivery) (reached []*projections.Delivery) {
	paged, byID := map[events.Holder]bool{}, map[events.DeliveryID]*projections.Delivery{}
	for _, d := range pages {
		byID[d.ID] = d
		if d.State == events.DeliveryStateDelivered && !paged[d.Holder] {
			reached, paged[d.Holder] = append(reached, d), true
		}
	}
	// A page has no event here for its end, so that goes after the last event that is not later.
	ended := func(d *projections.Delivery) string {
		i := sort.Search(len(q.record.Events), func(i int) bool { return q.record.Events[i].Time.After(d.UpdatedAt) })
		return max(string(q.record.Events[max(i-1, 0)].ID), string(d.ID)) + "+"
	}
	q.tellFailedAttempts(byID, paged)
	for _, d := range pages {
		code, text := q.outcome(d)
		reason := q.tell(code, events.Event{Time: d.UpdatedAt}, "%s", text)
		reason.order, reason.Cause = ended(d), !paged[d.Holder] && code != Replaced
		if d.User != "" {
			reason.Username = q.person(d.User)
		}
		if d.Unconfirmed {
			doubt := *reason
			doubt.Code, doubt.Cause, doubt.Text = MayHaveArrived, false, q.message(d)+" may have arrived: no answer to one attempt is on record"
			q.reasons = append(q.reasons, doubt)
		}
	}
	return reached
}

// tellFailedAttempts blames the last failure of a page that was cancelled, since a working contact would have had it in time.
func (q *inquiry) tellFailedAttempts(pages map[events.DeliveryID]*projections.Delivery, paged map[events.Holder]bool) {
	failures, last := map[events.DeliveryID]int{}, map[events.DeliveryID]int{}
	for _, e := range q.record.Events {
		data, ok := e.Data.(events.DeliveryDeferred)
		if !ok || pages[data.Delivery] == nil {
			continue
		}
		d, cause := pages[data.Delivery], cmp.Or(data.Detail, string(data.Reason))
		text := fmt.Sprintf("an attempt at %s failed: %s", q.message(d), cause)
		if failures[d.ID]++; failures[d.ID] > 1 {
			text = fmt.Sprintf("%s had failed %d times: %s", q.message(d), failures[d.ID], cause)
		}
		last[d.ID] = len(q.reasons)
		q.tell(AttemptFailed, e, "%s", text).Username = q.person(d.User)
	}
	for id, i := range last {
		q.reasons[i].Cause = pages[id].State == events.DeliveryStateCancelled && !paged[pages[id].Holder]
	}
}

func (q *inquiry) message(d *projections.Delivery) string {
	what := map[events.MessageType]string{events.MessageSLAWarning: "SLA warning", events.MessageSLABreach: "SLA breach"}[d.Message]
	text := "the " + cmp.Or(what, "page") + " to " + q.holder(d.Holder)
	if d.Channel != "" {
		text += " by " + string(d.Channel)
	}
	// What a contact is called is for those who may list it.
	if contact, ok := q.State.Contact(d.Holder, d.Contact); ok && contact.Name != "" && d.User != "" {
		if _, err := q.ManagedUser(string(d.User)); err == nil {
			text += " (" + contact.Name + ")"
		}
	}
	return text
}

func (q *inquiry) outcome(d *projections.Delivery) (Code, string) {
	switch d.State {
	case events.DeliveryStateDelivered:
		text := fmt.Sprintf("%s was accepted at attempt %d", q.message(d), d.Attempts)
		if via := slices.DeleteFunc(slices.Clone(d.Via), func(t events.Target) bool { return t.ID == string(d.Party()) }); len(via) > 0 {
			text = "through " + q.names(via) + ", " + text
		}
		if d.Bundle != "" {
			text += ", bundled with other alerts"
		}
		return Delivered, text
	case events.DeliveryStateFailed:
		return DeliveryFailed, fmt.Sprintf("%s failed for good at %s, at attempt %d: %s", q.message(d), q.clock(d.UpdatedAt), d.Attempts,
			cmp.Or(d.Detail, string(d.Reason)))
	case events.DeliveryStatePending:
		if d.Attempts > 0 {
			return Pending, fmt.Sprintf("%s keeps failing (%s), and is tried again at %s", q.message(d), cmp.Or(d.Detail, string(d.Reason)), q.clock(d.Due))
		} else if d.Due.After(q.At) {
			return Pending, fmt.Sprintf("%s waits until %s, as that contact asks", q.message(d), q.clock(d.Due))
		}
		return Pending, q.message(d) + " is on its way"
	case events.DeliveryStateCancelled:
		code, why := q.why(d)
		return code, why + ", so " + q.message(d) + " was cancelled"
	default:
		code, why := q.why(d)
		return code, why + ", so " + q.message(d) + " was not sent"
	}
}

// preceded reports whether an event can be what skipped or cancelled a delivery. It compares no two times, since clocks can step back.
func preceded(e events.Event, d *projections.Delivery) bool {
	if d.State == events.DeliveryStateSkipped {
		return string(e.ID) < string(d.ID)
	}
	return e.Time.Equal(d.UpdatedAt)
}

// why puts the recorded reason for a skip or a cancellation into words, with who and when.
func (q *inquiry) why(d *projections.Delivery) (Code, string) {
	who := q.holder(d.Holder)
	switch d.Reason {
	case events.ReasonMuted, events.ReasonSilenced, events.ReasonInhibited, events.ReasonGrouped, events.ReasonGroupWait:
		e, held, _ := latest(q.record.Events, func(e events.Event, held events.AlertHeld) bool {
			return held.Reason == d.Reason && preceded(e, d)
		})
		held.Reason = d.Reason
		return q.hold(e, held.Hold)
	case events.ReasonAcknowledged:
		e, _, found := latest(q.record.Events, func(e events.Event, _ events.AlertAcknowledged) bool { return preceded(e, d) })
		if !found {
			e, _, _ = latest(q.record.Events, func(e events.Event, counted events.AcknowledgementCounted) bool {
				return preceded(e, d) && (counted.User == d.User || len(counted.For) > 0)
			})
		}
		return AcknowledgedFirst, "it was acknowledged " + q.act(e)
	case events.ReasonResolved:
		return ResolvedFirst, "it was resolved " + q.act(events.Event{Time: q.record.Alert.Resolved.At, Actor: q.record.Alert.Resolved.By})
	case events.ReasonPagedAgain:
		return Replaced, "a newer page took its place"
	case events.ReasonNoAccess:
		return NoAccess, who + " was not allowed to open the alert"
	case events.ReasonNoContact:
		return NoContact, who + " had no contact, and no mail address that this server could use"
	case events.ReasonOtherSeverity:
		return NoContact, who + " had no contact for alerts of that severity"
	case events.ReasonChannelOff:
		return NoContact, string(d.Channel) + " was not set up"
	case events.ReasonContactDeleted:
		e, _, _ := latest(q.changesOf(string(d.Party())), func(_ events.Event, deleted events.ContactDeleted) bool { return deleted.Contact == d.Contact })
		return NoContact, "the contact was deleted " + q.act(events.Event{Time: d.UpdatedAt, Actor: e.Actor})
	default:
		return q.whyDropped(d)
	}
}

func (q *inquiry) whyDropped(d *projections.Delivery) (Code, string) {
	e, _, _ := latest(q.record.Events, func(e events.Event, dropped events.RecipientDropped) bool {
		return dropped.Holder == d.Holder && preceded(e, d)
	})
	e.Time = d.UpdatedAt
	who, via, act := q.holder(d.Holder), q.names(d.Via), q.act(e)
	switch d.Reason {
	case events.ReasonShiftEnded:
		if e.Actor.User() != "" {
			act = "through a change " + act
		}
		return NotOnCall, fmt.Sprintf("the shift of %s on %s ended %s", who, via, act)
	case events.ReasonTeamDeleted:
		if len(d.Via) > 1 || d.Via[0].Descendants {
			via = "the team of " + who + " in " + via
		}
		return TeamDeleted, via + " was deleted " + act
	case events.ReasonScheduleDeleted:
		return ScheduleDeleted, via + " was deleted " + act
	case events.ReasonUserDeleted:
		return UserDeleted, who + " was deleted " + act
	case events.ReasonTeamMoved:
		return TeamMoved, fmt.Sprintf("the team of %s was moved out of %s %s", who, via, act)
	case events.ReasonReassigned:
		return Reassigned, "it was given to others " + act
	default:
		if e.Actor.User() == d.User {
			return Left, fmt.Sprintf("%s left %s at %s", who, via, q.clock(e.Time))
		}
		return Left, fmt.Sprintf("%s was removed from %s %s", who, via, act)
	}
}
