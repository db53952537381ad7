package commands

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	defaultSnooze = time.Hour
	snoozeDays    = 30
	maxSnooze     = events.Duration(snoozeDays * 24 * time.Hour)
)

// Snoozing says how long a snooze lasts.
type Snoozing struct {
	Duration Clearable `json:"duration,omitzero" doc:"An hour by default" example:"30m"`
	Until    Clearable `json:"until,omitzero" doc:"Instead of duration"`
}

// Snooze acknowledges an alert for a while, after which it pages again.
func (tx *Tx) Snooze(found *projections.Alert, in Snoozing) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "snoozed", func(alert *projections.Alert) error {
		f := form{Tx: tx}
		until := f.snoozeEnd(in)
		if routing.OnlyShadows(tx.State, alert, tx.Access.Actor().User()) {
			return Refuse(Conflict, "you are paged only as a shadow, and a snooze would stop the pages of the person on call; acknowledge to stop your own")
		}
		if f.err == nil {
			tx.router.Snooze(alert.ID, until)
			// An added responder's own pages outlast the alert's acknowledgement.
			tx.router.AcknowledgeAs(alert.ID, tx.Access.Actor().User())
		}
		return f.err
	})
}

func (f *form) snoozeEnd(in Snoozing) (until time.Time) {
	field := "duration"
	switch {
	case in.Until.Text != "" && in.Duration.Text != "":
		f.reject(field, "cannot be given together with until")
	case in.Until.Text != "":
		field = "until"
		f.time(field, &until, in.Until)
	case in.Duration.Text != "":
		var length events.Duration
		f.duration(field, &length, in.Duration)
		until = length.After(f.Now())
	default:
		until = f.Now().Add(defaultSnooze)
	}
	if !until.After(f.Now()) || until.After(maxSnooze.After(f.Now())) {
		f.reject(field, "a snooze must end in the future, and within the limit of %d days", snoozeDays)
	}
	return until
}

// Escalate takes an alert's next step now.
func (tx *Tx) Escalate(found *projections.Alert) (*projections.Alert, error) {
	const advice = "to page someone else, add them as a responder"
	return tx.actOnOpenAlert(found, "escalated", func(alert *projections.Alert) error {
		if alert.Policy() == "" && len(alert.TeamPolicies) == 0 {
			return Refuse(Conflict, "the alert has no escalation policy; %s", advice)
		}
		switch refusal := tx.router.Escalate(alert.ID); refusal {
		case "":
			return nil
		case events.ReasonNoMoreSteps:
			return Refuse(Conflict, "the alert's policy has no more steps; %s", advice)
		case events.ReasonPolicyDeleted:
			return Refuse(Conflict, "the alert's policy has been deleted; %s", advice)
		default:
			return Refuse(Conflict, "the alert's pages are held back (%s); %s", refusal, advice)
		}
	})
}

// Take acknowledges an alert, and makes the caller its assignee.
func (tx *Tx) Take(found *projections.Alert) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "taken", func(alert *projections.Alert) error {
		tx.router.Take(alert.ID, tx.Access.User().ID)
		return nil
	})
}

// Responders names more people for an alert.
type Responders struct {
	Targets []string `json:"targets" doc:"Teams, users and schedules" example:"team:db"`
}

// AddResponders pages more people, even for an alert that is acknowledged or held back.
func (tx *Tx) AddResponders(found *projections.Alert, in Responders) (*projections.Alert, error) {
	return tx.actOnOpenAlert(found, "given responders", func(alert *projections.Alert) error {
		var targets []events.Target
		f := form{Tx: tx}
		f.targets("targets", &targets, in.Targets)
		if len(targets) == 0 {
			f.reject("targets", "name at least one target, such as team:soc")
		}
		if !f.tooMany("targets", len(alert.Responders)+len(targets), maxTargets) && f.err == nil {
			tx.router.AddResponders(alert.ID, targets)
		}
		return f.err
	})
}
