// Package native reads Muster's own format, and any JSON that a source's mapping describes.
package native

import (
	"encoding/json"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Format describes the format.
var Format = format.Format{
	Name:      "api",
	Owner:     "Muster's own",
	Path:      "/api/v1/alerts",
	Parse:     parse,
	Recognize: format.ByAnyField("summary", "key"),
	Sender:    "curl, or your own program",
	Setup: `curl $URL/api/v1/alerts -H 'Authorization: Bearer $KEY' \
  -d '{"summary": "Disk full", "severity": "critical"}'`,
}

func parse(m format.Message) ([]commands.Alert, error) {
	alerts, _, err := Parse(m.Body, m.Mapping)
	return alerts, err
}

// Parse reads one alert or a list, and reports which it was.
func Parse(body []byte, mapping events.Mapping) (alerts []commands.Alert, isList bool, err error) {
	if !mapping.IsZero() {
		return parseMapped(body, mapping)
	}
	return loose.ParseBatch(body, nativeAlert.alert)
}

// ParseObject reads one alert that another format carries as its data.
func ParseObject(object json.RawMessage, mapping events.Mapping) commands.Alert {
	return mapper{Mapping: mapping}.alert(object)
}

type nativeAlert struct {
	Source      loose.Text    `json:"source"`
	Key         loose.Text    `json:"key"`
	Summary     loose.Text    `json:"summary"`
	Details     loose.Text    `json:"details"`
	Severity    loose.Text    `json:"severity"`
	State       loose.Text    `json:"state"`
	Status      loose.Text    `json:"status"`
	Labels      loose.Labels  `json:"labels"`
	Annotations loose.Labels  `json:"annotations"`
	Targets     loose.Targets `json:"targets"`
	OriginURL   loose.Text    `json:"origin_url"`
	StartsAt    loose.Time    `json:"starts_at"`
}

func (in nativeAlert) alert() commands.Alert {
	if in.Summary.Compound {
		return commands.Alert{Err: commands.InvalidField("summary", "must be text, not an object or a list")}
	}
	if in.Status.Compound {
		in.Status.Value = ""
	}
	return commands.Alert{
		Source: in.Source.Value, Key: in.Key.Value, Summary: in.Summary.Value, Details: in.Details.Value,
		Severity: in.Severity.Value, State: in.State.Value, Status: in.Status.Value, Labels: in.Labels, Annotations: in.Annotations,
		Targets: in.Targets, OriginURL: in.OriginURL.Value, StartsAt: in.StartsAt.Time,
	}
}
