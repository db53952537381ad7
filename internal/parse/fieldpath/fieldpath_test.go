package fieldpath_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const document = `{"check": {"Name": "disk", "tags": ["a", {"b": 2}], "a.b": true, "gone": null}, "x": 1, "X": 2, "Yy": 1, "yY": 2}`

var filled = map[string]string{
	"check.name": `"disk"`, "$.check.tags[1].b": "2", ".check.tags.0": `"a"`, "check.tags[-1]": `{"b": 2}`, `check["a.b"]`: "true", "$['X']": "2",
	"{{ x }} of {{check.name}}{{check.gone}}!": `1 of "disk"!`,
	"check.tags[2]": "", "check.gone.deeper": "", "x.y": "", "yy": "", "Nothing: {{nope}}": "",
}

func raw(value json.RawMessage) string { return string(value) }

func TestPathsAndTemplates(t *testing.T) {
	for written, want := range filled {
		testkit.Equal(t, written, testkit.Must(fieldpath.ParseTemplate(written)).Fill(fieldpath.NewDocument([]byte(document)), raw), want)
	}
	for written, want := range map[string]string{"a..b": "a dot", "a[0": "closing bracket", "a[*]": "a number or a name", "{{a": "closing }}", "{{}}": "empty"} {
		_, err := fieldpath.ParseTemplate(written)
		testkit.Contains(t, fmt.Sprint(err), want)
	}
}

func FuzzPathLeadsToJSONOrNothing(f *testing.F) {
	for written := range filled {
		f.Add(written, []byte(document))
	}
	f.Fuzz(func(t *testing.T, written string, body []byte) {
		template, err := fieldpath.ParseTemplate(written)
		if err != nil || !json.Valid(body) {
			return
		}
		template.Fill(fieldpath.NewDocument(body), func(value json.RawMessage) string {
			if value != nil && !json.Valid(value) {
				t.Errorf("%s led to %q", written, value)
			}
			return string(value)
		})
	})
}
