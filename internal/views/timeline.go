package views

import (
	"cmp"
	"fmt"
	"slices"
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

var messageWords = strings.NewReplacer("sla_", "SLA ", "_", " ")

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
	text := fmt.Sprintf("%s to %s: %s", messageWords.Replace(string(d.Message)), v.addressee(d), d.State)
	if d.Reason != "" {
		text += " (" + strings.ReplaceAll(string(d.Reason), "_", " ") + ")"
	}
	text += delivery.Doubt()
	return Moment{ID: string(d.ID), Time: DeliveryTime(d), Type: "delivery", Text: text, Delivery: &delivery}
}

func (v For) addressee(d *projections.Delivery) string {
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

// When writes a time for a sentence, in the reader's zone.
func (v For) When(at time.Time) string {
	return at.In(routing.ZoneOf(v.State, v.Access.Actor().User()).Location()).Format("Mon 2 Jan 15:04:05 MST")
}

// Moment describes one of an alert's events. delivery is the one that it is about, if it is about any.
func (v For) Moment(alert *projections.Alert, e events.Event, delivery *projections.Delivery) Moment {
	actor := v.Actor(e.Actor)
	text := cmp.Or(v.ofLife(e, actor.Name), v.ofRouting(e, actor.Name), v.ofEscalation(e, actor.Name), v.ofClocks(e), v.ofTeamwork(alert, e, actor.Name),
		v.ofAttempt(e, delivery), string(e.Type))
	return Moment{ID: string(e.ID), Time: e.Time, Type: e.Type, Actor: actor, Text: text}
}

func (v For) ofLife(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertTriggered:
		if len(data.Targets) == 0 {
			return fmt.Sprintf("%s triggered the alert as %s", actor, data.Severity)
		}
		return fmt.Sprintf("%s triggered the alert as %s, for %s", actor, data.Severity, v.Names(data.Targets))
	case events.AlertRepeated:
		return actor + " sent it again"
	case events.AlertUpdated:
		if !data.LatestStart.IsZero() {
			return actor + " sent it with a later start, as a second or a restarted Prometheus does: " + data.Summary
		}
		return actor + " changed what it says: " + data.Summary
	case events.AlertSeverityRaised:
		return fmt.Sprintf("%s raised it to %s", actor, data.Severity)
	case events.AlertAcknowledged:
		if data.By != "" {
			return "nobody is left to wait for, so the acknowledgement of " + v.user(data.By).Name + " stands"
		}
		return actor + " acknowledged it"
	case events.AlertUnacknowledged:
		if e.Actor.Type == events.ActorUser {
			return actor + " made it triggered again"
		}
		return "its acknowledgement ran out"
	case events.AlertResolved:
		if data.Lapsed {
			return "it was resolved, since its producer stopped sending it"
		}
		if data.Superseded {
			return "it was resolved, since " + actor + " began a new episode without ending this one"
		}
		return actor + " resolved it"
	}
	return ""
}

func (v For) ofRouting(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertAssigned:
		if len(data.Targets) == 0 {
			return actor + " assigned it to a policy"
		}
		return actor + " assigned it to " + v.Names(data.Targets)
	case events.AlertRepointed:
		return fmt.Sprintf("%s pointed %s at %s", actor, v.Target(data.From).Name, v.Target(data.To).Name)
	case events.TargetUnresolved:
		return "routing met " + v.Target(data.Target).Name + ", which gets nothing"
	case events.AlertUnroutable:
		return fmt.Sprintf("it reaches nobody (%s)", data.Reason)
	case events.AlertRoutable:
		return "it has someone to page again"
	case events.AlertFellBack:
		return "it went to the account's fallback, " + v.Target(data.Target).Name
	case events.RecipientDropped:
		return fmt.Sprintf("%s is no longer a recipient (%s)", v.holder(data.Holder), data.Reason)
	case events.OnCallReached:
		return v.user(data.User).Name + " is on call for " + v.Target(data.Schedule.Target()).Name
	case events.AlertHeld:
		return fmt.Sprintf("its pages are held back (%s)", data.Reason)
	case events.AlertReleased:
		return "its pages are no longer held back"
	}
	return ""
}

func (v For) ofEscalation(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.EscalationStarted:
		return "it follows the policy " + v.Target(data.Policy.Target()).Name
	case events.EscalationStepped:
		step := fmt.Sprint("step ", data.Step)
		if data.Round > 1 {
			step += fmt.Sprint(" of round ", data.Round)
		}
		return whyStepped(data.Reason, actor) + step + " pages " + v.Names(data.Targets)
	case events.EscalationResumed:
		return "the escalation goes on at " + v.When(data.NextAt)
	case events.EscalationMoved:
		return fmt.Sprintf("%s changed the policy; it goes on after step %d", actor, data.Step)
	case events.EscalationEnded:
		return fmt.Sprintf("the escalation has ended (%s)", data.Reason)
	case events.AcknowledgementCounted:
		return v.user(data.User).Name + " acknowledged " + v.whatWasAcknowledged(data)
	}
	return ""
}

func (v For) whatWasAcknowledged(counted events.AcknowledgementCounted) string {
	switch {
	case len(counted.For) == 0:
		return "it; the step waits for others too"
	case slices.Equal(counted.For, []events.Target{counted.User.Target()}):
		return "their own pages"
	}
	return "it for " + v.Names(counted.For)
}

func whyStepped(cause events.StepCause, actor string) string {
	switch cause {
	case events.StepUnanswered:
		return "nobody answered, so "
	case events.StepPassed:
		return "the step before reaches nobody, so "
	case events.StepByHand:
		return actor + " escalated it, so "
	default:
		return ""
	}
}

func (v For) ofClocks(e events.Event) string {
	also := func(targets []events.Target) string {
		if len(targets) == 0 {
			return ", so its own targets are paged again"
		}
		return ", so it goes to " + v.Names(targets)
	}
	switch data := e.Data.(type) {
	case events.SLAStarted:
		return strings.Join(append([]string{"it is under the SLA " + v.Target(data.SLA.Target()).Name},
			each(data.Deadlines, func(d events.Deadline) string { return fmt.Sprintf("%s by %s", d.Clock, v.When(d.Due)) })...), "; ")
	case events.SLAWarned:
		return fmt.Sprintf("the time to %s runs out at %s", data.Clock, v.When(data.Due))
	case events.SLABreached:
		return fmt.Sprintf("the time to %s has run out%s", data.Clock, also(data.Targets))
	case events.SLAEscalated:
		return fmt.Sprintf("it is still past its time to %s%s", data.Clock, also(data.Targets))
	case events.SLAStopped:
		return fmt.Sprintf("the clock to %s has stopped, since it is muted, or its SLA was deleted or changed", data.Clock)
	}
	return ""
}

func (v For) ofTeamwork(alert *projections.Alert, e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.AlertSnoozed:
		if data.Ended {
			return actor + " ended its snooze"
		}
		return actor + " snoozed it until " + v.When(data.Until)
	case events.AlertTaken:
		return actor + " took it"
	case events.RespondersAdded:
		return actor + " called in " + v.Names(data.Targets)
	case events.AlertSubscribed:
		return v.user(data.User).Name + " was subscribed to it"
	case events.AlertUnsubscribed:
		return v.user(data.User).Name + " is no longer subscribed"
	case events.CommentAdded:
		// As it reads now, so that what was deleted is not shown.
		if comment, stands := alert.Comment(data.Comment); stands {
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

func (v For) ofAttempt(e events.Event, delivery *projections.Delivery) string {
	switch data := e.Data.(type) {
	case events.DeliveryDeferred:
		return fmt.Sprintf("an attempt to reach %s failed (%s), and is made again at %s", v.addressee(delivery), cmp.Or(data.Detail, string(data.Reason)),
			v.When(data.RetryAt))
	case events.DeliveryFailed:
		return fmt.Sprintf("%s could not be reached (%s)", v.addressee(delivery), cmp.Or(data.Detail, string(data.Reason)))
	case events.DeliveryRequeued:
		return "the message to " + v.addressee(delivery) + " is sent now"
	}
	return ""
}
