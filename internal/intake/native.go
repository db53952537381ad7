package intake

import (
	"bytes"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

type nativeAlert struct {
	Source      text    `json:"source"`
	Key         text    `json:"key"`
	Summary     text    `json:"summary"`
	Details     text    `json:"details"`
	Severity    text    `json:"severity"`
	State       text    `json:"state"`
	Labels      labels  `json:"labels"`
	Annotations labels  `json:"annotations"`
	Targets     targets `json:"targets"`
	OriginURL   text    `json:"origin_url"`
	StartsAt    moment  `json:"starts_at"`
}

func (in nativeAlert) alert() commands.Alert {
	if in.Summary.compound {
		return commands.Alert{Err: commands.InvalidField("summary", "must be text, not an object or a list")}
	}
	return commands.Alert{
		Source: in.Source.value, Key: in.Key.value, Summary: in.Summary.value, Details: in.Details.value,
		Severity: in.Severity.value, State: in.State.value, Labels: in.Labels, Annotations: in.Annotations,
		Targets: in.Targets, OriginURL: in.OriginURL.value, StartsAt: in.StartsAt.Time,
	}
}

// Parse reads Muster's own format, or the one that a mapping describes: one alert or a list. It reports which it was.
func Parse(body []byte, mapping events.Mapping) (alerts []commands.Alert, isList bool, err error) {
	if !mapping.IsZero() {
		return parseMapped(body, mapping)
	}
	alerts, isList, err = parseBatch(body, nativeAlert.alert)
	// Only a body that could be another's is read a second time, and only if none of it is plainly ours.
	if len(alerts) > 0 && (!slices.ContainsFunc(alerts, isNamed) || bytes.Contains(body, []byte(`"eventType"`))) {
		err = Misdirected(body, DoorAPI)
	}
	return alerts, isList, err
}

func isNamed(alert commands.Alert) bool { return alert.Summary != "" || alert.Key != "" }
