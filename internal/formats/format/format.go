// Package format has the types that describe an inbound format. Package formats lists the formats themselves.
package format

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// Name identifies a format in a preview's format field, and in the door label of the metrics.
type Name string

// Format is all that the rest of Muster knows about an inbound format. The HTTP routes, the preview, the CLI, the web app and the metrics read it.
type Format struct {
	Name Name
	// Owner completes the sentence "the body looks like … format", as "Grafana's" does.
	Owner string
	// Path is where senders post it.
	Path string
	// Parse reads a message. An error means that none of it was understood; a bad member of a batch has its own Err.
	Parse func(Message) ([]commands.Alert, error)
	// Recognize reports whether a body with these fields is in this format. Muster uses it to tell a sender that it posts to the wrong path.
	Recognize func(Fields) bool
	// Accept, if set, reports whether Parse should be tried although the body is recognized as another format.
	Accept func(m Message, recognized Name) bool
	// KeyFields are the fields of the body, in lower case, that can hold the source's key. Most senders put the key in a header instead.
	KeyFields []string
	// Sender and Setup are shown on a source's page. In Setup, $URL, $SCHEME, $HOST and $KEY are filled in.
	Sender, Setup string
}

// Message is what a producer sent, decoded to UTF-8.
type Message struct {
	Body   []byte
	Header http.Header
	// Mapping is the field mapping of the producer's source.
	Mapping events.Mapping
	Now     time.Time
}

// Fields are the top-level fields of a body, by their names in lower case.
type Fields map[string]json.RawMessage

// FieldsOf returns the fields of a JSON object, or of a list's first member. Any other body has no fields.
func FieldsOf(body []byte) Fields {
	body = bytes.TrimSpace(payload.Repair(body))
	body = bytes.TrimPrefix(body, []byte("["))
	var fields Fields
	_ = json.NewDecoder(bytes.NewReader(body)).Decode(&fields) // On an error there are no fields.
	folded := make(Fields, len(fields))
	for name, value := range fields {
		folded[strings.ToLower(name)] = value
	}
	return folded
}

// HasAny reports whether one of the fields is present.
func (f Fields) HasAny(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return f[name] != nil })
}

// ByAnyField returns a Recognize function that matches a body with any of the named fields.
func ByAnyField(names ...string) func(Fields) bool {
	return func(f Fields) bool { return f.HasAny(names...) }
}
