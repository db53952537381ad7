// Package intake translates what producers send into the one alert command.
package intake

import "github.com/muster-oncall/muster/internal/commands"

// Door names a way in, for metrics.
type Door string

// The doors.
const (
	DoorAPI        Door = "api"
	DoorNATS       Door = "nats"
	DoorPrometheus Door = "prometheus"
)

// Doors lists every door.
func Doors() []Door { return []Door{DoorAPI, DoorNATS, DoorPrometheus} }

// Counter is told what became of the alerts that came through a door.
type Counter interface {
	Received(door Door, receipts []commands.Receipt)
}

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

// Parse reads Muster's own format: one alert or a list. It reports which it was.
func Parse(body []byte) (alerts []commands.Alert, isList bool, err error) {
	return parseBatch(body, func(in nativeAlert) commands.Alert {
		if in.Summary.compound {
			return commands.Alert{Err: commands.InvalidField("summary", "must be text, not an object or a list")}
		}
		return commands.Alert{
			Source: in.Source.value, Key: in.Key.value, Summary: in.Summary.value, Details: in.Details.value,
			Severity: in.Severity.value, State: in.State.value, Labels: in.Labels, Annotations: in.Annotations,
			Targets: in.Targets, OriginURL: in.OriginURL.value, StartsAt: in.StartsAt.Time,
		}
	})
}
