// Package intake translates what producers send into the one alert command.
package intake

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/payload"
)

// Door names a way in.
type Door string

// The doors.
const (
	DoorAPI          Door = "api"
	DoorNATS         Door = "nats"
	DoorPrometheus   Door = "prometheus"
	DoorAlertmanager Door = "alertmanager"
	DoorGrafana      Door = "grafana"
	DoorPagerDuty    Door = "pagerduty"
	DoorOpsgenie     Door = "opsgenie"
	DoorIlert        Door = "ilert"
	DoorCloudEvents  Door = "cloudevents"
)

// Doors lists every door.
func Doors() []Door {
	return []Door{DoorAPI, DoorNATS, DoorPrometheus, DoorAlertmanager, DoorGrafana, DoorPagerDuty, DoorOpsgenie, DoorIlert, DoorCloudEvents}
}

// Counter is told what became of the alerts that came through a door.
type Counter interface {
	Received(door Door, receipts []commands.Receipt)
}

// Message is what a producer sent, decoded to UTF-8.
type Message struct {
	Body   []byte
	Header http.Header
	// Mapping is that of the producer's source.
	Mapping events.Mapping
	Now     time.Time
}

// Translate reads a message as the door's senders write it. An error means that none of it was understood.
func (d Door) Translate(m Message) ([]commands.Alert, error) {
	switch d {
	case DoorPrometheus:
		return parsePrometheus(m)
	case DoorAlertmanager, DoorGrafana:
		return parseWebhook(m, d)
	case DoorPagerDuty:
		return parseOwn(m, d, pagerDutyEvent.alert)
	case DoorOpsgenie:
		return parseOwn(m, d, opsgenieAlert.alert)
	case DoorIlert:
		return parseOwn(m, d, ilertEvent.alert)
	case DoorCloudEvents:
		return parseCloudEvents(m)
	case DoorNATS:
		if isCloudEvent(m) {
			return parseCloudEvents(m)
		}
	case DoorAPI:
	}
	alerts, _, err := Parse(m.Body, m.Mapping)
	return alerts, err
}

// format is how a door's bodies are recognised, and where they belong.
type format struct {
	door       Door
	name, path string
	// marks are top-level fields, in lower case, of which any gives the format away.
	marks []string
}

// formats are tried in order. ilert's events have a summary, and Grafana's a message.
var formats = []format{
	{DoorIlert, "ilert's", "/api/events", nil},
	{DoorAPI, "Muster's own", "/api/v1/alerts", []string{"summary", "key"}},
	{DoorPagerDuty, "PagerDuty's", "/v2/enqueue", []string{"event_action", "routing_key", "dedup_key"}},
	{DoorCloudEvents, "CloudEvents'", "/intake/cloudevents", []string{"specversion"}},
	{DoorGrafana, "Grafana's", "/intake/grafana", []string{"orgid", "evalmatches", "rulename"}},
	{DoorAlertmanager, "the Alertmanager webhook's", "/intake/alertmanager", []string{"alerts"}},
	{DoorOpsgenie, "Opsgenie's", "/v2/alerts", []string{"message", "alias"}},
	{DoorPrometheus, "Prometheus's", "/api/v2/alerts", []string{"labels"}},
}

func formatOf(door Door) format {
	return formats[slices.IndexFunc(formats, func(f format) bool { return f.door == door })]
}

type fieldSet map[string]json.RawMessage

// fieldsOf returns the fields of an object, or of a list's first member, with their names in lower case.
func fieldsOf(body []byte) fieldSet {
	body = bytes.TrimSpace(payload.Mend(body))
	var fields fieldSet
	_ = json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("[")))).Decode(&fields) // What is no object has no fields.
	folded := make(fieldSet, len(fields))
	for name, value := range fields {
		folded[strings.ToLower(name)] = value
	}
	return folded
}

func (f fieldSet) hasAny(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return f[name] != nil })
}

func (f format) fits(fields fieldSet) bool {
	if f.door == DoorIlert {
		return fields.hasAny("eventtype") && fields.hasAny("integrationkey", "apikey", "alertkey", "incidentkey")
	}
	return fields.hasAny(f.marks...)
}

// DoorFor returns the door that a body's format belongs to. One that a mapping describes, or nothing does, is for the API.
func DoorFor(m Message) Door {
	fields := fieldsOf(m.Body)
	if i := slices.IndexFunc(formats, func(f format) bool { return f.fits(fields) }); i >= 0 && m.Mapping.IsZero() {
		return formats[i].door
	}
	return DoorAPI
}

// Misdirected returns a refusal that names the right path, if the body is in another door's format.
func Misdirected(body []byte, door Door) error {
	fields := fieldsOf(body)
	i := slices.IndexFunc(formats, func(f format) bool { return f.fits(fields) })
	if i < 0 || formats[i].door == door {
		return nil
	}
	switch found := formats[i]; {
	case (door == DoorGrafana || door == DoorAlertmanager) && (found.door == DoorGrafana || found.door == DoorAlertmanager):
		return nil
	case door == DoorIlert && found.door == DoorAPI && fields.hasAny("eventtype", "integrationkey", "apikey"):
		return nil
	case door == DoorAPI && !fields.hasAny("summary"):
		return commands.InvalidField("summary", "is missing, and the body looks like %s format, which goes to %s; "+
			"for any other, give the source a mapping", found.name, found.path)
	default:
		return commands.Refuse(commands.Invalid, "the body looks like %s format, not %s; send it to %s", found.name, formatOf(door).name, found.path)
	}
}

// parseOwn reads one object, or a list of them, that must not be in another door's format.
func parseOwn[T any](m Message, door Door, translate func(T) commands.Alert) ([]commands.Alert, error) {
	if err := Misdirected(m.Body, door); err != nil {
		return nil, err
	}
	alerts, _, err := parseBatch(m.Body, translate)
	return alerts, err
}
