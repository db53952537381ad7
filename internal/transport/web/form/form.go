package form

import (
	"context"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
)

// The names of the buttons that a form sends beside its fields.
const (
	// Pressed holds the value of one of a form's Others.
	Pressed = "_pressed"
	// Confirmed is sent once its Warning has been shown.
	Confirmed = "_confirmed"
	rowButton = "_row"
)

// Form is a form as it is shown.
type Form struct {
	Action string
	Fields []Field
	Values Values
	Basis  Basis
	// Zone is the time zone of the form's time fields.
	Zone   *time.Location
	Submit string
	// Destroys makes the button red.
	Destroys bool
	// Others are further buttons.
	Others []ui.Option
	Cancel string
	// Warning is what the user is asked to confirm.
	Warning ui.Node
	// WarningID comes back as the value of Confirmed.
	WarningID string
	// Focused puts the cursor in the first field.
	Focused bool

	problems []string
	faults   map[string]string
	// focus is the path of the row that has just been added or moved.
	focus string
}

// Render implements [ui.Node].
func (f Form) Render(ctx context.Context, w io.Writer) error { return whole(f).Render(ctx, w) }

// walk visits each field that has a value, with its path.
func walk(fields []Field, values Values, prefix string, visit func(f Field, values Values, path string)) {
	for _, f := range leaves(fields) {
		visit(f, values, prefix+f.name)
		for i, row := range values.rows[f.name] {
			walk(f.fields, row, rowPrefix(prefix+f.name, i), visit)
		}
	}
}

// Refuse shows each of a problem's errors beside its field. An error that has no field is shown at the top.
func (f *Form) Refuse(problem *httpapi.Problem) {
	f.faults = map[string]string{}
	if len(problem.Errors) == 0 {
		f.problems = []string{ui.Sentence(f.inZone(problem.Detail))}
	}
	for _, fault := range problem.Errors {
		var nearest, label string
		fault.Message = f.inZone(fault.Message)
		walk(f.Fields, f.Values, "", func(field Field, _ Values, path string) {
			if within(fault.Field, path) {
				nearest, label = path, field.label
			}
		})
		if nearest == "" {
			f.problems = append(f.problems, sentence(ui.Label(fault.Field), fault.Message))
		} else {
			f.faults[nearest] = strings.TrimSpace(f.faults[nearest] + " " + sentence(label, fault.Message))
		}
	}
}

var timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)`)

// inZone writes the times in a message as the reader's clock shows them.
func (f *Form) inZone(message string) string {
	return timestamp.ReplaceAllStringFunc(message, func(written string) string {
		at, err := time.Parse(time.RFC3339, written)
		if err != nil || f.Zone == nil {
			return written
		}
		return at.In(f.Zone).Format("2 Jan 2006 15:04")
	})
}

// sentence gives a subject to the messages that start with their verb.
func sentence(label, message string) string {
	if verb, _, _ := strings.Cut(message, " "); slices.Contains([]string{"is", "has", "must", "cannot", "needs"}, verb) {
		message = label + " " + message
	}
	return ui.Sentence(message)
}

// EditRows adds, removes or moves up a row, and reports whether the pressed button was one of those.
func (f *Form) EditRows(sent url.Values) bool {
	verb, target, asked := strings.Cut(sent.Get(rowButton), " ")
	walk(f.Fields, f.Values, "", func(field Field, values Values, path string) {
		list := values.rows[field.name]
		if field.kind == rows && verb == "add" && target == path {
			values.rows[field.name] = append(list, newValues())
			f.focus = rowPrefix(path, len(list))
		}
		for i := range list {
			switch {
			case target != rowPrefix(path, i):
			case verb == "remove":
				values.rows[field.name] = slices.Delete(list, i, i+1)
				f.focus = path
			case verb == "raise" && i > 0:
				list[i-1], list[i] = list[i], list[i-1]
				f.focus = rowPrefix(path, i-1)
			}
		}
	})
	return asked
}

// control is a field at its place in a form.
type control struct {
	Field
	form   *Form
	values Values
	prefix string
}

func (c control) path() string  { return c.prefix + c.name }
func (c control) id() string    { return "field-" + c.path() }
func (c control) value() string { return c.values.last(c.name) }
func (c control) fault() string { return c.form.faults[c.path()] }

// unfolded reports whether a fold holds something that the user must see.
func (c control) unfolded() bool {
	return slices.ContainsFunc(leaves(c.fields), func(f Field) bool {
		for path := range c.form.faults {
			if within(path, c.prefix+f.name) {
				return true
			}
		}
		return within(c.form.focus, c.prefix+f.name) || c.opensIfSet && c.values.last(f.name) != ""
	})
}

func (c control) attributes() templ.Attributes {
	list := templ.Attributes{"id": c.id(), "name": c.path(), "required": c.required && c.kind != pickOne && c.kind != pickMany}
	for name, value := range map[string]string{"placeholder": c.example, "data-suggest-from": c.suggestFrom} {
		if value != "" {
			list[name] = value
		}
	}
	if c.hasNotes() {
		list["aria-describedby"] = c.id() + "-notes"
	}
	if c.fault() != "" {
		list["aria-invalid"] = "true"
	}
	list["autofocus"] = c.form.Focused && c.prefix == "" && leaves(c.form.Fields)[0].name == c.name
	return list
}

func (c control) inputType() string {
	switch c.kind {
	case password:
		return "password"
	case instant, localTime:
		return "datetime-local"
	default:
		return "text"
	}
}

func (c control) hasNotes() bool { return c.hint != "" || len(c.hints) > 0 || c.fault() != "" }
