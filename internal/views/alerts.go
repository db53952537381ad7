package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Alert is one episode of an alert.
type Alert struct {
	ID          events.AlertID    `json:"id"`
	Key         string            `json:"key"`
	Summary     string            `json:"summary"`
	Details     string            `json:"details"`
	Severity    events.Severity   `json:"severity"`
	State       events.AlertState `json:"state"`
	Count       int               `json:"count"`
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	OriginURL   string            `json:"origin_url,omitempty"`
	Truncated   []string          `json:"truncated,omitempty" doc:"The fields that were cut to fit a limit"`
	Source      *Ref              `json:"source"`

	Targets          []Ref         `json:"targets"`
	UnknownTargets   []string      `json:"unknown_targets,omitempty" doc:"Targets that the producer named and that do not exist"`
	EscalatedTo      []Ref         `json:"escalated_to"`
	Fallback         *Ref          `json:"fallback,omitempty" doc:"Set once the alert has gone to the account's fallback"`
	Subscribers      []Ref         `json:"subscribers"`
	Unroutable       bool          `json:"unroutable"`
	UnroutableReason events.Reason `json:"unroutable_reason,omitempty"`
	Held             *Hold         `json:"held" doc:"Why its pages are held back, or were when it was resolved"`
	Routes           []int         `json:"routes,omitempty" doc:"The places in its source's list of the routes that matched, counted from one"`

	SLA       *Ref                `json:"sla"`
	SLAClocks []projections.Clock `json:"sla_clocks,omitempty"`

	TriggeredAt    time.Time  `json:"triggered_at"`
	TriggeredBy    *Actor     `json:"triggered_by"`
	AcknowledgedAt *time.Time `json:"acknowledged_at"`
	AcknowledgedBy *Actor     `json:"acknowledged_by"`
	ResolvedAt     *time.Time `json:"resolved_at"`
	ResolvedBy     *Actor     `json:"resolved_by"`
}

// Alert describes an alert.
func (v For) Alert(a *projections.Alert) Alert {
	return Alert{
		ID: a.ID, Key: a.Key, Summary: a.Summary, Details: a.Details, Severity: a.Severity, State: a.State, Count: a.Count,
		Labels: orEmpty(a.Labels), Annotations: orEmpty(a.Annotations), OriginURL: a.OriginURL, Truncated: a.Truncated,
		Source: v.sourceRef(a.Source), Targets: v.targets(a.Targets), UnknownTargets: a.UnknownTargets,
		EscalatedTo: v.targets(a.EscalatedTo), Fallback: v.optionalTarget(a.Fallback),
		Subscribers: each(a.Subscribers, func(user events.UserID) Ref { return v.Target(user.Target()) }),
		Unroutable:  a.Unroutable != "", UnroutableReason: a.Unroutable, Held: v.hold(a), Routes: a.Routes,
		SLA: v.optionalTarget(a.SLA.Target()), SLAClocks: a.Clocks,
		TriggeredAt: a.Triggered.At, TriggeredBy: v.actor(a.Triggered.By),
		AcknowledgedAt: optionalTime(a.Acknowledged.At), AcknowledgedBy: v.actor(a.Acknowledged.By),
		ResolvedAt: optionalTime(a.Resolved.At), ResolvedBy: v.actor(a.Resolved.By),
	}
}

func (v For) actor(actor events.Actor) *Actor {
	var ref Ref
	switch actor.Type {
	case "":
		return nil
	case events.ActorUser:
		ref = v.Target(actor.User().Target())
	case events.ActorSource:
		ref = *v.sourceRef(actor.Source())
	default:
		ref.Name = string(actor.Type)
	}
	return &Actor{Type: actor.Type, ID: ref.ID, Name: ref.Name}
}

// Delivery is one message to one contact, or the reason why there was none.
type Delivery struct {
	ID      events.DeliveryID  `json:"id"`
	AlertID events.AlertID     `json:"alert_id"`
	Type    events.MessageType `json:"type"`
	Person
	Team          *Ref                 `json:"team,omitempty" doc:"Set for a team's shared channel, which has no user"`
	ContactID     events.ContactID     `json:"contact_id,omitempty"`
	Channel       events.Channel       `json:"channel"`
	Via           []Ref                `json:"via" doc:"Every path that led to the person"`
	State         events.DeliveryState `json:"state"`
	Reason        events.Reason        `json:"reason"`
	Detail        string               `json:"detail,omitempty"`
	Attempts      int                  `json:"attempts"`
	BundleID      events.DeliveryID    `json:"bundle_id,omitempty" doc:"The ID of the message that carried it together with others"`
	NextAttemptAt *time.Time           `json:"next_attempt_at,omitempty"`
	Times
}

// Delivery describes a delivery.
func (v For) Delivery(d *projections.Delivery) Delivery {
	view := Delivery{
		ID: d.ID, AlertID: d.Alert, Type: d.Message, BundleID: d.Bundle, Channel: d.Channel, Via: v.targets(d.Via),
		State: d.State, Reason: d.Reason, Detail: d.Detail, Attempts: d.Attempts, NextAttemptAt: optionalTime(d.Due),
		Times: Times{d.QueuedAt, d.UpdatedAt},
	}
	if view.Team = v.optionalTarget(d.Team.Target()); view.Team == nil {
		view.Person = v.person(d.User)
	}
	if view.UserID != "" || view.Team != nil && view.Team.ID != "" {
		view.ContactID = d.Contact
	}
	return view
}
