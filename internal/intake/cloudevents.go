package intake

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/payload"
)

// lifecycle has the last words of a type that say where an alert stands. CloudEvents itself has no such notion.
var lifecycle = map[string]events.AlertState{
	"triggered": events.StateTriggered, "firing": events.StateTriggered, "failed": events.StateTriggered, "down": events.StateTriggered,
	"acknowledged": events.StateAcknowledged,
	"resolved":     events.StateResolved, "recovered": events.StateResolved, "succeeded": events.StateResolved, "up": events.StateResolved,
}

// cloudEvent is an event's attributes and its data, by lower-case name.
type cloudEvent map[string]json.RawMessage

func isBinaryEvent(m Message) bool {
	return m.Header.Get("Ce-Specversion")+m.Header.Get("Ce-Type") != "" &&
		!strings.HasPrefix(strings.ToLower(m.Header.Get("Content-Type")), "application/cloudevents")
}

func isCloudEvent(m Message) bool {
	return isBinaryEvent(m) || bytes.Contains(m.Body, []byte(`"specversion"`)) && formatOf(DoorCloudEvents).fits(fieldsOf(m.Body))
}

func parseCloudEvents(m Message) ([]commands.Alert, error) {
	if !isBinaryEvent(m) {
		if !isCloudEvent(m) {
			if err := Misdirected(m.Body, DoorCloudEvents); err != nil {
				return nil, err
			}
		}
		alerts, _, err := parseBatch(m.Body, func(event cloudEvent) commands.Alert { return event.alert(m.Mapping) })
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

// unquoted reads a header's value that is in HTTP's quotes, as the older versions of the bindings allow.
func unquoted(value string) string {
	if match := quotedString.FindStringSubmatch(value); match != nil {
		return quotedPair.ReplaceAllString(match[1], "$1")
	}
	return value
}

// allowCloudEvents answers the handshake without which some senders deliver nothing. It needs no key, since each event does.
func allowCloudEvents(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Allow", "OPTIONS, POST, PUT")
	w.Header().Set("Webhook-Allowed-Origin", "*")
	w.Header().Set("Webhook-Allowed-Rate", "*")
}

// asJSON returns data that is not JSON as a string.
func asJSON(data []byte) json.RawMessage {
	if mended := bytes.TrimSpace(payload.Mend(data)); json.Valid(mended) {
		return mended
	}
	quoted, _ := json.Marshal(string(data))
	return quoted
}

func (e cloudEvent) alert(mapping events.Mapping) commands.Alert {
	attributes, data := labels{}, e["data"]
	for name, raw := range e {
		attributes.add(strings.ToLower(name), textOf(raw))
	}
	if decoded, err := base64.StdEncoding.DecodeString(attributes["data_base64"]); err == nil && len(decoded) > 0 {
		data = asJSON(payload.Text(decoded))
	}
	typ, source, subject, id := attributes["type"], attributes["source"], attributes["subject"], attributes["id"]
	if typ == "" {
		return commands.Alert{Err: commands.InvalidField("type", "is missing; send a CloudEvent as JSON, or with its attributes in ce- headers")}
	}
	alert := dataAlert(data, mapping)
	// The events of one alert's life differ in their type's last word, so the rest of it is what they share.
	end := strings.LastIndexByte(typ, '.')
	state, known := lifecycle[strings.ToLower(typ[end+1:])]
	kind := typ
	if known {
		kind = typ[:max(end, 0)]
	}
	if alert.Key = cmp.Or(alert.Key, attributes["alertkey"]); alert.Key == "" && (subject != "" || alert.Summary == "") {
		alert.Key = strconv.Quote(source) + " " + kind + " " + subject
	}
	alert.Summary = cmp.Or(alert.Summary, strings.TrimSuffix(typ+": "+cmp.Or(subject, source), ": "))
	alert.State, alert.Severity = cmp.Or(alert.State, attributes["state"], string(state)), cmp.Or(alert.Severity, attributes["severity"])
	if id != "" {
		alert.MessageID = strconv.Quote(source) + id
	}
	set := labels{}
	set.add("type", kind)
	set.add("source", source)
	set.add("subject", subject)
	maps.Copy(set, alert.Labels)
	for _, name := range []string{"specversion", "id", "type", "source", "subject", "time", "datacontenttype", "dataschema", "data", "data_base64"} {
		delete(attributes, name)
	}
	// Extensions such as traceparent differ from one event to the next, so they are labels only where a key holds the identity.
	if alert.Key != "" {
		maps.DeleteFunc(attributes, func(name, _ string) bool { return name == "state" || name == "severity" || name == "alertkey" })
		maps.Copy(attributes, set)
		set = attributes
	}
	alert.Labels = set
	return alert
}

// dataAlert reads an event's data as an alert. Data that does not have a summary becomes the details.
func dataAlert(data json.RawMessage, mapping events.Mapping) (alert commands.Alert) {
	if len(data) > 0 && data[0] == '{' {
		alert = mapper{Mapping: mapping}.alert(data)
	}
	if alert.Summary == "" {
		var details customDetails
		_ = json.Unmarshal(data, &details) // An event need not have data.
		alert.Details, alert.Err = cmp.Or(alert.Details, details.String()), nil
	}
	return alert
}
