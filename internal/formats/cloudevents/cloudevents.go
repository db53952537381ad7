// Package cloudevents reads CloudEvents in the structured, batched and binary modes.
package cloudevents

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
	"github.com/muster-oncall/muster/internal/formats/native"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// Format describes the format.
var Format = format.Format{
	Name:      "cloudevents",
	Owner:     "CloudEvents'",
	Path:      "/intake/cloudevents",
	Parse:     parse,
	Recognize: format.ByAnyField("specversion"),
	Accept:    func(m format.Message, _ format.Name) bool { return IsEvent(m) },
	Sender:    "CloudEvents",
	Setup: `curl $URL/intake/cloudevents -H 'Authorization: Bearer $KEY' \
  -H 'Content-Type: application/cloudevents+json' -d '{"specversion": "1.0", "id": "1",
  "source": "/disks", "type": "org.example.disk.full", "data": {"summary": "Disk full"}}'`,
}

// statesBySuffix maps the last word of an event's type to an alert state. This is Muster's convention, not part of CloudEvents.
var statesBySuffix = map[string]events.AlertState{
	"triggered": events.StateTriggered, "firing": events.StateTriggered, "failed": events.StateTriggered, "down": events.StateTriggered,
	"acknowledged": events.StateAcknowledged,
	"resolved":     events.StateResolved, "recovered": events.StateResolved, "succeeded": events.StateResolved, "up": events.StateResolved,
}

// cloudEvent is an event's attributes and its data, by lower-case name.
type cloudEvent map[string]json.RawMessage

func isBinaryEvent(m format.Message) bool {
	return m.Header.Get("Ce-Specversion")+m.Header.Get("Ce-Type") != "" &&
		!strings.HasPrefix(strings.ToLower(m.Header.Get("Content-Type")), "application/cloudevents")
}

// IsEvent reports whether a message is a CloudEvent, with its attributes in the headers or in the body.
func IsEvent(m format.Message) bool {
	return isBinaryEvent(m) || bytes.Contains(m.Body, []byte(`"specversion"`)) && format.FieldsOf(m.Body).HasAny("specversion")
}

func parse(m format.Message) ([]commands.Alert, error) {
	if !isBinaryEvent(m) {
		alerts, _, err := loose.ParseBatch(m.Body, func(event cloudEvent) commands.Alert { return event.alert(m.Mapping) })
		return alerts, err
	}
	event := cloudEvent{"data": asJSON(m.Body)}
	for name := range m.Header {
		if attribute, ok := strings.CutPrefix(strings.ToLower(name), "ce-"); ok && attribute != "data" {
			value := unquoted(m.Header.Get(name))
			// Not every sender encodes a lone % as it should.
			if decoded, err := url.PathUnescape(value); err == nil {
				value = decoded
			}
			event[attribute], _ = json.Marshal(value)
		}
	}
	return []commands.Alert{event.alert(m.Mapping)}, nil
}

var (
	quotedString = regexp.MustCompile(`^"((?:[^"\\]|\\.)*)"$`)
	quotedPair   = regexp.MustCompile(`\\(.)`)
)

// unquoted removes HTTP's quotes from a header value. Older versions of the CloudEvents bindings allow them.
func unquoted(value string) string {
	if match := quotedString.FindStringSubmatch(value); match != nil {
		return quotedPair.ReplaceAllString(match[1], "$1")
	}
	return value
}

// asJSON returns valid JSON unchanged, and any other data as a JSON string.
func asJSON(data []byte) json.RawMessage {
	if repaired := bytes.TrimSpace(payload.Repair(data)); json.Valid(repaired) {
		return repaired
	}
	quoted, _ := json.Marshal(string(data))
	return quoted
}

func (e cloudEvent) alert(mapping events.Mapping) commands.Alert {
	attributes, data := loose.Labels{}, e["data"]
	for name, raw := range e {
		attributes.Add(strings.ToLower(name), loose.TextOf(raw))
	}
	if decoded, err := base64.StdEncoding.DecodeString(attributes["data_base64"]); err == nil && len(decoded) > 0 {
		data = asJSON(payload.Text(decoded))
	}
	typ, source, subject, id := attributes["type"], attributes["source"], attributes["subject"], attributes["id"]
	if typ == "" {
		return commands.Alert{Err: commands.InvalidField("type", "is missing; send a CloudEvent as JSON, or with its attributes in ce- headers")}
	}
	alert := dataAlert(data, mapping)
	// The events about one alert differ in the last word of their type, so the rest of the type identifies the alert.
	end := strings.LastIndexByte(typ, '.')
	state, known := statesBySuffix[strings.ToLower(typ[end+1:])]
	kind := typ
	if known {
		kind = typ[:max(end, 0)]
	}
	alert.Key = cmp.Or(alert.Key, attributes["alertkey"])
	if alert.Key == "" && (subject != "" || alert.Summary == "") {
		alert.Key = strconv.Quote(source) + " " + kind + " " + subject
	}
	alert.Summary = cmp.Or(alert.Summary, strings.TrimSuffix(typ+": "+cmp.Or(subject, source), ": "))
	alert.State = cmp.Or(alert.State, attributes["state"], string(state))
	alert.Status = cmp.Or(alert.Status, attributes["status"])
	alert.Severity = cmp.Or(alert.Severity, attributes["severity"])
	if id != "" {
		alert.MessageID = strconv.Quote(source) + id
	}
	labels := loose.Labels{}
	labels.Add("type", kind)
	labels.Add("source", source)
	labels.Add("subject", subject)
	maps.Copy(labels, alert.Labels)
	for _, name := range []string{"specversion", "id", "type", "source", "subject", "time", "datacontenttype", "dataschema", "data", "data_base64"} {
		delete(attributes, name)
	}
	// Extensions such as traceparent differ from one event to the next. They become labels only
	// if the alert has a key, because otherwise its labels identify it.
	if alert.Key != "" {
		maps.DeleteFunc(attributes, func(name, _ string) bool { return name == "state" || name == "severity" || name == "alertkey" })
		maps.Copy(attributes, labels)
		labels = attributes
	}
	alert.Labels = labels
	return alert
}

// dataAlert reads an event's data as an alert. Data that does not have a summary becomes the details.
func dataAlert(data json.RawMessage, mapping events.Mapping) (alert commands.Alert) {
	if len(data) > 0 && data[0] == '{' {
		alert = native.ParseObject(data, mapping)
	}
	if alert.Summary == "" {
		var details loose.CustomDetails
		_ = json.Unmarshal(data, &details) // An event need not have data.
		alert.Details = cmp.Or(alert.Details, details.String())
		alert.Err = nil
	}
	return alert
}
