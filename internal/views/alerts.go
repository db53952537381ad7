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
	Truncated   []string          `json:"truncated_fields,omitempty" doc:"The fields that were cut to fit a limit"`
	Source      *Ref              `json:"source"`

	Targets          []Ref            `json:"targets" doc:"Includes the targets of the escalation steps that the alert has reached"`
	UnknownTargets   []string         `json:"unknown_targets,omitempty" doc:"Targets that the producer named and that do not exist"`
	EscalatedTo      []Ref            `json:"escalated_to"`
	Policy           *Ref             `json:"policy" doc:"Its own policy, or else that of its first team which has one"`
	Escalation       *Escalation      `json:"escalation"`
	TeamEscalations  []TeamEscalation `json:"team_escalations,omitempty" doc:"The teams that are paged through their own policies"`
	Notify           []Ref            `json:"notify,omitempty" doc:"The teams whose shared channels get a copy"`
	Assignee         *Ref             `json:"assignee" doc:"Who has taken it"`
	Responders       []Ref            `json:"responders"`
	CommentCount     int              `json:"comment_count"`
	Fallback         *Ref             `json:"fallback,omitempty" doc:"Set once the alert has gone to the account's fallback"`
	Subscribers      []Ref            `json:"subscribers"`
	Unroutable       bool             `json:"unroutable"`
	UnroutableReason events.Reason    `json:"unroutable_reason,omitempty"`
	Held             *Hold            `json:"held" doc:"Why its pages are held back, or were when it was resolved"`
	HeldTargets      *HeldTargets     `json:"held_targets,omitempty" doc:"Whose pages wait for a calendar, while the others are paged"`
	Routes           []int            `json:"routes,omitempty" doc:"The positions of the matching routes in the source's list, counted from one"`

	Saved []SavedValue `json:"saved,omitempty" doc:"What automations have saved from replies, such as the link to a ticket"`

	SLA       *Ref       `json:"sla"`
	SLAClocks []SLAClock `json:"sla_clocks,omitempty"`

	TriggeredAt       time.Time  `json:"triggered_at"`
	TriggeredBy       *Actor     `json:"triggered_by"`
	AcknowledgedAt    *time.Time `json:"acknowledged_at"`
	AcknowledgedBy    *Actor     `json:"acknowledged_by"`
	AcknowledgedUntil *time.Time `json:"acknowledged_until" doc:"When it pages again, after a snooze or its source's timeout"`
	ResolvesAt        *time.Time `json:"resolves_at,omitempty" doc:"When its producer's resolution takes effect, unless it fires again first"`
	ResolvedAt        *time.Time `json:"resolved_at"`
	ResolvedBy        *Actor     `json:"resolved_by"`
}

// Alert describes an alert.
func (v For) Alert(a *projections.Alert) Alert {
	view := Alert{
		ID: a.ID, Key: a.Key, Summary: a.Summary, Details: a.Details, Severity: a.Severity, State: a.State, Count: a.Count,
		Labels: orEmpty(a.Labels), Annotations: orEmpty(a.Annotations), OriginURL: a.OriginURL, Truncated: a.Truncated,
		Source: v.SourceRef(a.Source), Targets: v.targets(a.AssignedTargets()), UnknownTargets: a.UnknownTargets,
		EscalatedTo: v.targets(a.EscalatedTo), Fallback: v.optionalTarget(a.Fallback),
		TeamEscalations: v.teamEscalations(a), Notify: v.teams(a.Notify), HeldTargets: v.heldTargets(a), Assignee: v.optionalTarget(a.Assignee.Target()),
		Responders: v.targets(a.Responders), CommentCount: len(a.Comments), Subscribers: each(a.Subscribers, v.user),
		Unroutable: a.Unroutable != "", UnroutableReason: a.Unroutable, Held: v.hold(a), Routes: a.Routes,
		SLA: v.optionalTarget(a.SLA.Target()), SLAClocks: v.clocks(a), Saved: v.savedValues(a),
		TriggeredAt: a.Triggered.At, TriggeredBy: v.Actor(a.Triggered.By),
		AcknowledgedAt: optionalTime(a.Acknowledged.At), AcknowledgedBy: v.Actor(a.Acknowledged.By), AcknowledgedUntil: optionalTime(a.AcknowledgedUntil),
		ResolvedAt: optionalTime(a.Resolved.At), ResolvedBy: v.Actor(a.Resolved.By),
	}
	policy := a.Policy()
	for _, followed := range a.TeamPolicies {
		if policy == "" && v.Access.SeesTeam(followed.Team) {
			policy = followed.Policy
		}
	}
	view.Policy, view.Escalation = v.optionalTarget(policy.Target()), v.escalation(a, policy)
	if a.State != events.StateResolved {
		view.ResolvesAt = optionalTime(a.Resolving.Until)
	}
	return view
}

// Actor describes who did something, or nil for nobody.
func (v For) Actor(actor events.Actor) *Actor {
	var ref Ref
	switch actor.Type {
	case "":
		return nil
	case events.ActorUser:
		ref = v.user(actor.User())
	case events.ActorSource:
		ref = *v.SourceRef(actor.Source())
	default:
		ref.Name = string(actor.Type)
	}
	return &Actor{Type: actor.Type, ID: ref.ID, Name: ref.Name}
}

// Comment is a note on an alert.
type Comment struct {
	ID     events.CommentID `json:"id"`
	Author Ref              `json:"author"`
	Text   string           `json:"text"`
	Times
}

// Comment describes a comment.
func (v For) Comment(c projections.Comment) Comment {
	return Comment{c.ID, v.user(c.Author), c.Text, Times{c.CreatedAt, c.UpdatedAt}}
}

// BulkResult is the outcome of a bulk action for one alert.
type BulkResult struct {
	ID    events.AlertID    `json:"id"`
	State events.AlertState `json:"state,omitempty"`
	Error string            `json:"error,omitempty" doc:"Why the action failed for this alert"`
}

// Delivery is one message to one contact, or the reason why there was none.
type Delivery struct {
	ID      events.DeliveryID  `json:"id"`
	AlertID events.AlertID     `json:"alert_id,omitempty"`
	About   *Ref               `json:"about,omitempty" doc:"For an announcement, which has no alert: its schedule, incident, service, team or absent user"`
	Type    events.MessageType `json:"type"`
	Person
	Team           *Ref                 `json:"team,omitempty" doc:"Set for a team's shared channel, which has no user"`
	ContactID      events.ContactID     `json:"contact_id,omitempty"`
	Channel        events.Channel       `json:"channel"`
	Via            []Ref                `json:"via" doc:"Every path that led to the person"`
	State          events.DeliveryState `json:"state"`
	Reason         events.Reason        `json:"reason"`
	Detail         string               `json:"detail,omitempty"`
	Repeat         bool                 `json:"repeat,omitempty" doc:"Whether the contact had accepted a page for this alert before"`
	Attempts       int                  `json:"attempts"`
	MayHaveArrived bool                 `json:"may_have_arrived,omitempty" doc:"Not known to be accepted, but an attempt got no response or was in flight"`
	BundleID       events.DeliveryID    `json:"bundle_id,omitempty" doc:"The ID of the message that carried it together with others"`
	NextAttemptAt  *time.Time           `json:"next_attempt_at,omitempty"`
	Times
}

// UnconfirmedNote returns the text to add to the outcome of a delivery that may have arrived.
func (d Delivery) UnconfirmedNote() string {
	if d.MayHaveArrived {
		return "; it may have arrived"
	}
	return ""
}

// Delivery describes a delivery.
func (v For) Delivery(d *projections.Delivery) Delivery {
	view := Delivery{
		ID: d.ID, AlertID: d.Alert, Type: d.Message, BundleID: d.Bundle, Channel: d.Channel, Via: v.targets(d.Via),
		State: d.State, Reason: d.Reason, Detail: d.Detail, Attempts: d.Attempts, NextAttemptAt: optionalTime(d.Due),
		MayHaveArrived: d.Unconfirmed, Repeat: d.Again, Times: Times{d.QueuedAt, d.UpdatedAt},
	}
	view.Team = v.optionalTarget(d.Team.Target())
	if view.Team == nil {
		view.Person = v.Person(d.User)
	}
	if d.Topic != nil {
		// The read models can be a moment ahead of the reader's state.
		if about := v.State.Resource(d.Topic.Resource); about != nil {
			view.About = new(v.Resource(about))
		} else if team := events.TeamID(d.Topic.Resource); v.State.Teams.ByID.Has(team) {
			view.About = new(v.Target(team.Target()))
		} else if user := events.UserID(d.Topic.Resource); v.State.Users.ByID.Has(user) {
			view.About = new(v.user(user))
		}
	}
	if view.UserID != "" || view.Team != nil && view.Team.ID != "" {
		view.ContactID = d.Contact
	}
	return view
}
