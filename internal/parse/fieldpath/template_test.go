package fieldpath_test

import (
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

var fields = []string{"summary", "labels", "count"}

func alert() *fieldpath.Document {
	return fieldpath.NewDocument([]byte(`{"summary": "Disk \\ \"full\" {{count}}", "count": 3, "labels": {"pod": "wéb-1", "a|b": "x", "empty": ""}}`))
}

func TestTextIsRenderedWithItsFilters(t *testing.T) {
	for written, want := range map[string]string{
		`plain`:                               `plain`,
		`{{summary}}!`:                        `Disk \ "full" {{count}}!`,
		`{{ .Labels.pod }} {{count}}`:         `wéb-1 3`,
		`{{labels.pod | truncate 2 | upper}}`: `WÉ`,
		`{{labels["a|b"]}}`:                   `x`,
		`{{labels.node | default "a | b"}}`:   `a | b`,
		`[{{labels.empty|default ''}}]`:       `[]`,
		`{{summary | lower | truncate 4}}`:    `disk`,
	} {
		template, err := fieldpath.ParseText(written, fields)
		if err != nil {
			t.Fatalf("%s: %v", written, err)
		}
		if got, err := template.Render(alert(), nil); got != want || err != nil {
			t.Errorf("%s gave %q, %v; want %q", written, got, err, want)
		}
	}
}

func TestAMistakeIsReportedWithItsPosition(t *testing.T) {
	for written, want := range map[string]string{
		"é {{summary":                 "line 1, column 3: a closing }} is missing",
		"{{summary} {{count}}":        "line 1, column 1: a closing }} is missing",
		"one\n  {{summery}}":          `line 2, column 3: there is no field "summery"; did you mean summary?`,
		"{{count}}{{}}":               "line 1, column 10: a path is empty",
		"{{$}}":                       "name one of the fields",
		"{{range .Alerts}}":           "has no conditions, loops",
		"{{summary | truncat 3}}":     "did you mean truncate?",
		"{{summary | truncate many}}": "truncate needs a number",
		"{{summary | default none}}":  "default needs a text in quotes",
		"{{summary | upper 1}}":       "upper takes no argument",
	} {
		if _, err := fieldpath.ParseText(written, fields); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", written, err, want)
		}
	}
}

func TestRenderNamesAMissingValueEscapesAndIsBounded(t *testing.T) {
	template, _ := fieldpath.ParseText("/{{labels.pod}}/{{labels.node}}", fields)
	got, err := template.Render(alert(), url.PathEscape)
	if got != "/w%C3%A9b-1/" || err == nil || err.Error() != "labels.node has no value" {
		t.Errorf("got %q, %v", got, err)
	}
	template, _ = fieldpath.ParseText(strings.Repeat("{{summary}}", 20_000), fields)
	if _, err := template.Render(alert(), nil); !errors.Is(err, fieldpath.ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestAMappingTakesFiltersAndKeepsFieldsWithABar(t *testing.T) {
	template, err := fieldpath.ParseTemplate(`{{labels.a|b}} {{labels.node | default "none"}}`)
	got := template.Fill(alert(), func(raw json.RawMessage) string { return strings.Trim(string(raw), `"`) })
	if got != "x none" || err != nil || template.Partial(alert()) || !template.HasFilters() {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAValueCannotChangeTheStructureOfJSON(t *testing.T) {
	template, err := fieldpath.ParseJSON(`{"{{count}}" : ["{{summary}}", 1.50, "\"{{labels.x | default \"<\"}}"], "b": "\\"}`, fields)
	if err != nil {
		t.Fatal(err)
	}
	got, err := template.Render(alert())
	if want := `{"{{count}}" : ["Disk \\ \"full\" {{count}}", 1.50, "\"<"], "b": "\\"}`; string(got) != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	for written, want := range map[string]string{
		"{\n \"a\": {{count}}}": "line 2, column 8: this is not JSON",
		`{"a": "{{cont}}"}`:     `the string at line 1, column 7: there is no field "cont"`,
		``:                      "this is not JSON",
	} {
		if _, err := fieldpath.ParseJSON(written, fields); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", written, err, want)
		}
	}
}
