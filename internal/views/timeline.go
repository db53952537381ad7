package views

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Moment is an entry in an alert's timeline.
type Moment struct {
	ID       string      `json:"id"`
	Time     time.Time   `json:"time"`
	Type     events.Type `json:"type" doc:"The type of the event, or delivery for a delivery as it stands now"`
	Actor    *Actor      `json:"actor"`
	Text     string      `json:"text"`
	Delivery *Delivery   `json:"delivery,omitempty"`
}

// messageNoun names a type of message in a sentence.
func messageNoun(message events.MessageType) string {
	switch message {
	case events.MessageAcknowledged:
		return "acknowledgement notice"
	case events.MessageResolved:
		return "resolution notice"
	case events.MessageEdit:
		return "edit of the message"
	case events.MessageNote:
		return "reply in the thread"
	default:
		return messageWords.Replace(string(message))
	}
}

var messageWords = strings.NewReplacer("sla_", "SLA ", "_", " ")

// reasonWords writes a reason's code as words.
func reasonWords(reason events.Reason) string {
	switch reason {
	case events.ReasonPageAfter:
		return "waiting for page_after"
	case events.ReasonCalendar:
		return "held by a calendar"
	default:
		return strings.ReplaceAll(string(reason), "_", " ")
	}
}

// DeliveryTime is when a delivery had its outcome, or was queued if it has none yet.
func DeliveryTime(d *projections.Delivery) time.Time {
	if d.State == events.DeliveryStatePending {
		return d.QueuedAt
	}
	return d.UpdatedAt
}

// DeliveryMoment describes a delivery as it stands now.
func (v For) DeliveryMoment(d *projections.Delivery) Moment {
	delivery := v.Delivery(d)
	noun := messageNoun(d.Message)
	if d.Again {
		noun = "repeated " + noun
	}
	text := fmt.Sprintf("%s to %s: %s", noun, v.recipientName(d), d.State)
	if d.Reason != "" {
		text += " (" + reasonWords(d.Reason) + ")"
	}
	text += delivery.UnconfirmedNote()
	return Moment{ID: string(d.ID), Time: DeliveryTime(d), Type: "delivery", Text: text, Delivery: &delivery}
}

func (v For) recipientName(d *projections.Delivery) string {
	if d == nil {
		return "a recipient"
	}
	if d.Channel == "" {
		return v.holder(d.Holder)
	}
	return v.holder(d.Holder) + " by " + string(d.Channel)
}

func (v For) holder(h events.Holder) string {
	if h.Team != "" {
		return v.Target(h.Team.Target()).Name
	}
	return v.user(h.User).Name
}

// Names lists targets for a sentence.
func (v For) Names(targets []events.Target) string {
	if len(targets) == 0 {
		return "nobody"
	}
	return strings.Join(each(v.targets(targets), Ref.String), ", ")
}

func (v For) assignmentText(assigned events.AlertAssigned, actor string) string {
	to := "a policy"
	if len(assigned.Targets) > 0 {
		to = v.Names(assigned.Targets)
	}
	if assigned.Unmuted {
		return "after a change by " + actor + ", no route mutes the alert any more, so it went to " + to
	}
	return actor + " assigned it to " + to
}

// When writes a time for a sentence, in the reader's zone.
func (v For) When(at time.Time) string {
	layout := "Mon 2 Jan 15:04:05 MST"
	if at.Sub(v.At) > 180*24*time.Hour {
		layout = "Mon 2 Jan 2006 15:04:05 MST"
	}
	return at.In(routing.ZoneOf(v.State, v.Access.Actor().User()).Location()).Format(layout)
}

// Moment describes one of an alert's events. delivery is the delivery that the event is about, or nil.
func (v For) Moment(alert *projections.Alert, e events.Event, delivery *projections.Delivery) Moment {
	actor := v.Actor(e.Actor)
	text := cmp.Or(
		v.lifecycleText(alert, e, actor.Name),
		v.routingText(e, actor.Name),
		v.holdText(e, actor.Name),
		v.escalationText(e, actor.Name),
		v.slaText(e),
		v.collaborationText(alert, e, actor.Name),
		v.attemptText(e, delivery),
		v.requestText(e, actor.Name),
		string(e.Type),
	)
	return Moment{ID: string(e.ID), Time: e.Time, Type: e.Type, Actor: actor, Text: text}
}

func (v For) lifecycleText(alert *projections.Alert, e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertTriggered:
		if len(data.Targets) == 0 {
			return fmt.Sprintf("%s triggered the alert as %s", actor, data.Severity)
		}
		return fmt.Sprintf("%s triggered the alert as %s, for %s", actor, data.Severity, v.Names(data.Targets))
	case events.AlertRepeated:
		return actor + " sent the alert again"
	case events.AlertUpdated:
		if !data.LatestStart.IsZero() {
			return actor + " sent the alert with a later start time, as a second or restarted Prometheus does: " + data.Summary
		}
		return actor + " updated the alert: " + data.Summary
	case events.AlertSeverityRaised:
		return fmt.Sprintf("%s raised the severity to %s", actor, data.Severity)
	case events.AlertAcknowledged:
		if data.By != "" {
			return "nobody is left to wait for, so the acknowledgement of " + v.user(data.By).Name + " stands"
		}
		return actor + " acknowledged it"
	case events.AlertUnacknowledged:
		if e.Actor.Type == events.ActorUser {
			return actor + " unacknowledged it"
		}
		return "the acknowledgement expired"
	case events.ResolutionDeferred:
		if data.Lapsed {
			return "the producer stopped sending the alert; it stays open until " + v.When(data.Until) + ", in case it fires again"
		}
		return actor + " resolved it; it stays open until " + v.When(data.Until) + ", in case it fires again"
	case events.AlertRefired:
		return "the alert fired again before its resolution took effect, so it stays open"
	case events.AlertResolved:
		if e.Actor.Type == events.ActorSystem && !data.Lapsed && alert != nil && !alert.Resolving.Until.IsZero() {
			return "the alert did not fire again, so its resolution took effect"
		}
		if data.Lapsed {
			return "the alert was resolved, because its producer stopped sending it"
		}
		if data.Superseded {
			return "the alert was resolved, because " + actor + " began a new episode without ending this one"
		}
		return actor + " resolved it"
	}
	return ""
}

func (v For) routingText(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertAssigned:
		return v.assignmentText(data, actor)
	case events.AlertRepointed:
		return fmt.Sprintf("%s re-pointed %s to %s", actor, v.Target(data.From).Name, v.Target(data.To).Name)
	case events.TargetUnresolved:
		return "nobody was paged for the target " + v.Target(data.Target).Name
	case events.AlertUnroutable:
		return fmt.Sprintf("the alert reaches nobody (%s)", reasonWords(data.Reason))
	case events.AlertRoutable:
		return "the alert has someone to page again"
	case events.AlertFellBack:
		if data.Exhausted != "" {
			return "nobody answered the policy " + v.Target(data.Exhausted.Target()).Name + ", so the alert went to the account's fallback, " +
				v.Target(data.Target).Name
		}
		return "the alert went to the account's fallback, " + v.Target(data.Target).Name
	case events.RecipientDropped:
		return fmt.Sprintf("%s is no longer a recipient (%s)", v.holder(data.Holder), reasonWords(data.Reason))
	case events.OnCallReached:
		role := " is on call for "
		if data.Next {
			role = " is next on call for "
		} else if data.Shadow {
			role = " is a shadow on "
		}
		return v.user(data.User).Name + role + v.Target(data.Schedule.Target()).Name
	}
	return ""
}

func (v For) holdText(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertHeld:
		switch {
		case data.Reason == events.ReasonCalendar:
			return "pages are held back by the calendar " + v.Target(data.Calendar.Target()).Name + " until " + v.When(data.Until)
		case data.Reason == events.ReasonRecovered:
			return "pages are held back unless the alert fires again, since its sender has resolved it"
		case data.Reason == events.ReasonPageAfter && !data.Until.IsZero():
			return "pages are held back until " + v.When(data.Until) + ", in case the alert resolves by itself"
		}
		return fmt.Sprintf("pages are held back (%s)", reasonWords(data.Reason))
	case events.AlertReleased:
		return "pages are no longer held back"
	case events.TargetsHeld:
		if len(data.Targets) == 0 {
			return "no target's pages wait for a calendar any longer"
		}
		return "the pages for " + v.Names(data.Targets) + " are held back by a calendar until " + v.When(data.Until)
	case events.CalendarHoldsChanged:
		return actor + " changed when the alert's routes hold its pages back"
	}
	return ""
}

func (v For) collaborationText(alert *projections.Alert, e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertSnoozed:
		if data.Ended {
			return actor + " ended the snooze"
		}
		return actor + " snoozed it until " + v.When(data.Until)
	case events.AlertTaken:
		return actor + " took it"
	case events.RespondersAdded:
		return actor + " added responders: " + v.Names(data.Targets)
	case events.AlertSubscribed:
		return v.user(data.User).Name + " was subscribed to the alert"
	case events.AlertUnsubscribed:
		return v.user(data.User).Name + " is no longer subscribed"
	case events.CommentAdded:
		// The timeline shows the comment's current text, so that deleted text stays hidden.
		if comment, exists := alert.Comment(data.Comment); exists {
			return actor + " commented: " + comment.Text
		}
		return actor + " wrote a comment that has been deleted"
	case events.CommentEdited:
		return actor + " changed a comment"
	case events.CommentDeleted:
		return actor + " deleted a comment"
	}
	return ""
}

func (v For) attemptText(e events.Event, delivery *projections.Delivery) string {
	switch data := e.Data.(type) {
	case events.DeliveryDeferred:
		return fmt.Sprintf("an attempt to reach %s failed (%s), and will be retried at %s", v.recipientName(delivery), cmp.Or(data.Detail, string(data.Reason)),
			v.When(data.RetryAt))
	case events.DeliveryFailed:
		return fmt.Sprintf("%s could not be reached (%s)", v.recipientName(delivery), cmp.Or(data.Detail, string(data.Reason)))
	case events.DeliveryRequeued:
		return "the message to " + v.recipientName(delivery) + " is sent now"
	}
	return ""
}
