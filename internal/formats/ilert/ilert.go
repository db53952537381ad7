// Package ilert reads events in the form of ilert's Events API.
package ilert

import (
	"cmp"
	"maps"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/formats/native"
)

// Format describes the format.
var Format = format.Format{
	Name:      "ilert",
	Owner:     "ilert's",
	Path:      "/api/events",
	Parse:     parse,
	Recognize: recognize,
	Accept:    accept,
	KeyFields: []string{"integrationkey", "apikey"},
	Sender:    "ilert's senders",
	Setup: `curl $URL/api/events \
  -d '{"integrationKey": "$KEY", "eventType": "ALERT", "summary": "Disk full"}'`,
}

var priorities = map[string]events.Severity{"high": events.SeverityCritical, "low": events.SeverityWarning}

func recognize(fields format.Fields) bool {
	return fields.HasAny("eventtype") && fields.HasAny("integrationkey", "apikey", "alertkey", "incidentkey")
}

// accept accepts an event that lacks its type or its key. With only a summary, such an event is mistaken for Muster's own format.
func accept(m format.Message, recognized format.Name) bool {
	return recognized == native.Format.Name && format.FieldsOf(m.Body).HasAny("eventtype", "integrationkey", "apikey")
}

func parse(m format.Message) ([]commands.Alert, error) {
	alerts, _, err := loose.ParseBatch(m.Body, event.alert)
	return alerts, err
}

type event struct {
	EventType, AlertKey, IncidentKey loose.Text
	Summary, Details                 loose.Text
	Priority, RoutingKey             loose.Text
	Labels                           loose.Labels
	Links                            loose.Several[loose.Link]
	CustomDetails                    loose.CustomDetails
}

func (in event) alert() commands.Alert {
	alert := commands.Alert{Key: cmp.Or(in.AlertKey.Value, in.IncidentKey.Value)}
	switch in.EventType.Word() {
	case "accept":
		alert.State = string(events.StateAcknowledged)
		return loose.RequireKey(alert, "alertKey")
	case "resolve":
		alert.State = string(events.StateResolved)
		return loose.RequireKey(alert, "alertKey")
	case "comment":
		alert.Ignore = true
		return alert
	case "alert", "":
	default:
		return commands.Alert{Err: commands.InvalidField("eventType", "must be ALERT, ACCEPT or RESOLVE")}
	}
	labels := in.CustomDetails.Labels()
	maps.Copy(labels, in.Labels)
	labels.Add("routing_key", in.RoutingKey.Value)
	return commands.Alert{
		Key:         loose.OrNewKey(alert.Key),
		Summary:     in.Summary.Value,
		Details:     strings.TrimSpace(in.Details.Value + "\n\n" + in.CustomDetails.String()),
		Severity:    loose.Translate(priorities, in.Priority.Value),
		Labels:      labels,
		Annotations: loose.LinkAnnotations(in.Links),
	}
}
