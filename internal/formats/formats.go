package formats

import (
	"bytes"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/cloudevents"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/native"
)

const (
	// API is Muster's own format, or the one that a source's mapping describes.
	API format.Name = "api"
	// NATS stands for the formats that can be published over NATS: a CloudEvent, or else the API's format.
	NATS format.Name = "nats"
)

// All returns the formats that have an HTTP path.
func All() []format.Format { return slices.Clone(all) }

// Names lists every name that Parse takes, sorted.
func Names() []format.Name {
	names := []format.Name{NATS}
	for _, f := range all {
		names = append(names, f.Name)
	}
	slices.Sort(names)
	return names
}

// Get returns the format with the given name, or the zero Format if All has no such format.
func Get(name format.Name) format.Format {
	for _, f := range all {
		if f.Name == name {
			return f
		}
	}
	return format.Format{}
}

// Parse reads a message in one of the formats of Names. An error means that none of it was understood.
func Parse(name format.Name, m format.Message) ([]commands.Alert, error) {
	if name == NATS && cloudevents.IsEvent(m) {
		return cloudevents.Format.Parse(m)
	}
	if name == NATS || name == API {
		alerts, _, err := ParseAPI(m.Body, m.Mapping)
		return alerts, err
	}
	if err := CheckPath(name, m); err != nil {
		return nil, err
	}
	return Get(name).Parse(m)
}

// ParseAPI is Parse for the API's format. It also reports whether the body was a list.
func ParseAPI(body []byte, mapping events.Mapping) (alerts []commands.Alert, isList bool, err error) {
	alerts, isList, err = native.Parse(body, mapping)
	if !mapping.IsZero() || len(alerts) == 0 {
		return alerts, isList, err
	}
	// CheckPath parses the body a second time, so it is skipped when the body is clearly in the API's format.
	mayBeIlert := bytes.Contains(body, []byte(`"eventType"`))
	if mayBeIlert || !slices.ContainsFunc(alerts, hasSummaryOrKey) {
		err = CheckPath(API, format.Message{Body: body})
	}
	return alerts, isList, err
}

func hasSummaryOrKey(alert commands.Alert) bool { return alert.Summary != "" || alert.Key != "" }

// Detect returns the format that a message is in. It is the API's if the source has a mapping, or if no format recognizes the body.
func Detect(m format.Message) format.Name {
	recognized, found := recognize(format.FieldsOf(m.Body))
	if !found || !m.Mapping.IsZero() {
		return API
	}
	return recognized.Name
}

func recognize(fields format.Fields) (format.Format, bool) {
	for _, f := range all {
		if f.Recognize(fields) {
			return f, true
		}
	}
	return format.Format{}, false
}

// CheckPath returns an error that names the right path if a message is not in the expected format.
func CheckPath(name format.Name, m format.Message) error {
	expected := Get(name)
	fields := format.FieldsOf(m.Body)
	recognized, found := recognize(fields)
	switch {
	case !found || recognized.Name == name:
		return nil
	case expected.Accept != nil && expected.Accept(m, recognized.Name):
		return nil
	case name == API && !fields.HasAny("summary"):
		return commands.InvalidField("summary", "is missing, and the body looks like %s format, which goes to %s; "+
			"for any other, give the source a mapping", recognized.Owner, recognized.Path)
	default:
		return commands.Refuse(commands.Invalid, "the body looks like %s format, not %s; send it to %s", recognized.Owner, expected.Owner, recognized.Path)
	}
}

// KeyFields lists the fields in which any format carries a source's key.
func KeyFields() (names []string) {
	for _, f := range all {
		names = append(names, f.KeyFields...)
	}
	return names
}
