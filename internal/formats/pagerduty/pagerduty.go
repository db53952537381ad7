// Package pagerduty reads events in the form of PagerDuty's Events API v2.
package pagerduty

import (
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Format describes the format.
var Format = format.Format{
	Name:      "pagerduty",
	Owner:     "PagerDuty's",
	Path:      "/v2/enqueue",
	Parse:     parse,
	Recognize: format.ByAnyField("event_action", "routing_key", "dedup_key"),
	KeyFields: []string{"routing_key"},
	Sender:    "PagerDuty's senders",
	Setup: `curl $URL/v2/enqueue -d '{"routing_key": "$KEY", "event_action": "trigger",
  "payload": {"summary": "Disk full", "severity": "critical", "source": "db-1"}}'`,
}

func parse(m format.Message) ([]commands.Alert, error) {
	alerts, _, err := loose.ParseBatch(m.Body, event.alert)
	return alerts, err
}

type event struct {
	EventAction loose.Text `json:"event_action"`
	DedupKey    loose.Text `json:"dedup_key"`
	ClientURL   loose.Text `json:"client_url"`
	Links       loose.Several[loose.Link]
	Payload     loose.Optional[struct {
		Summary, Severity               loose.Text
		Source, Component, Group, Class loose.Text
		CustomDetails                   loose.CustomDetails `json:"custom_details"`
	}]
}

func (in event) alert() commands.Alert {
	p := in.Payload.Value
	alert := commands.Alert{Key: strings.TrimSpace(in.DedupKey.Value), State: in.EventAction.Word()}
	switch alert.State {
	case "acknowledge", "resolve":
		return loose.RequireKey(alert, "dedup_key")
	case "trigger", "":
	default:
		return commands.Alert{Err: commands.InvalidField("event_action", "must be trigger, acknowledge or resolve")}
	}
	if strings.TrimSpace(p.Summary.Value) == "" {
		return commands.Alert{Err: commands.InvalidField("payload.summary", "is missing; say in a line what is wrong")}
	}
	labels := p.CustomDetails.Labels()
	labels.Add("source", p.Source.Value)
	labels.Add("component", p.Component.Value)
	labels.Add("group", p.Group.Value)
	labels.Add("class", p.Class.Value)
	return commands.Alert{
		Key:         loose.OrNewKey(alert.Key),
		State:       string(events.StateTriggered),
		Summary:     p.Summary.Value,
		Details:     p.CustomDetails.String(),
		Severity:    p.Severity.Value,
		Labels:      labels,
		Annotations: loose.LinkAnnotations(in.Links),
		OriginURL:   in.ClientURL.Value,
	}
}
