package webhook

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

// A bundle larger than maxDetailedBundle omits its alerts' details, because a thousand alerts with details could reach 32 MB.
const maxDetailedBundle = 10

// Payload is the body of a webhook delivery.
type Payload struct {
	// ID is the same on every attempt, and equals the webhook-id header.
	ID            events.DeliveryID       `json:"id"`
	Type          events.MessageType      `json:"type"`
	Recipient     Recipient               `json:"recipient"`
	Via           []string                `json:"via"`
	Shadow        bool                    `json:"shadow,omitempty"`
	Alerts        []Alert                 `json:"alerts"`
	Announcements []notifier.Announcement `json:"announcements,omitempty"`
}

// Recipient is the person, or the team, that a delivery is for.
type Recipient struct {
	Username string `json:"username"`
	Team     string `json:"team,omitempty"`
	Name     string `json:"name"`
}

// Alert is an alert in a Payload.
type Alert struct {
	ID          events.AlertID      `json:"id"`
	Key         string              `json:"key"`
	Summary     string              `json:"summary"`
	Details     string              `json:"details,omitempty"`
	Title       string              `json:"title,omitempty"`
	Body        string              `json:"body,omitempty"`
	Severity    events.Severity     `json:"severity"`
	State       events.AlertState   `json:"state"`
	Source      string              `json:"source,omitempty"`
	Labels      map[string]string   `json:"labels"`
	Annotations map[string]string   `json:"annotations,omitempty"`
	TriggeredAt time.Time           `json:"triggered_at"`
	SLAClocks   []projections.Clock `json:"sla_clocks,omitempty"`
	OriginURL   string              `json:"origin_url,omitempty"`
	Grouped     int                 `json:"grouped,omitempty"`
	Repeat      bool                `json:"repeat,omitempty"`
	ResolvesAt  time.Time           `json:"resolves_at,omitzero"`
	Deadline    *notifier.Deadline  `json:"deadline,omitempty"`
	URL         string              `json:"url"`
	AckURL      string              `json:"ack_url"`
}

func newPayload(message notifier.Message) Payload {
	payload := Payload{
		ID:            message.ID,
		Type:          message.Type,
		Recipient:     Recipient{Username: message.Username, Team: message.Team, Name: message.Name},
		Via:           message.Via,
		Shadow:        message.Shadow,
		Alerts:        make([]Alert, 0, len(message.Alerts)),
		Announcements: message.Announcements,
	}
	for _, a := range message.Alerts {
		if len(message.Alerts) > maxDetailedBundle {
			a.Details, a.Body = "", ""
		}
		payload.Alerts = append(payload.Alerts, NewAlert(a))
	}
	return payload
}

// NewAlert returns an alert as a webhook shows it, which is also what a template reads.
func NewAlert(a notifier.Alert) Alert {
	if a.Labels == nil {
		a.Labels = map[string]string{}
	}
	return Alert{
		ID: a.ID, Key: a.Key, Summary: a.Summary, Details: a.Details, Title: a.Title, Body: a.Body, Severity: a.Severity, State: a.State,
		Source: a.Source, Labels: a.Labels, Annotations: a.Annotations, TriggeredAt: a.TriggeredAt,
		SLAClocks: a.Clocks, OriginURL: a.OriginURL, Grouped: a.Grouped, Repeat: a.Repeat, Deadline: a.Deadline,
		ResolvesAt: a.ResolvesAt, URL: a.URL, AckURL: a.AckURL,
	}
}
