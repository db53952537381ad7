package formats_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

var now = time.Date(2026, 3, 2, 9, 31, 8, 0, time.UTC)

func translate(formatName format.Name, body string, headers ...string) ([]commands.Alert, error) {
	message := format.Message{Body: []byte(body), Header: http.Header{}, Now: now}
	for i := 0; i < len(headers); i += 2 {
		message.Header.Set(headers[i], headers[i+1])
	}
	return formats.Parse(formatName, message)
}

func TestPrometheusKeyIsAlertmanagersFingerprint(t *testing.T) {
	alerts := testkit.Must(translate("prometheus", `[{"labels":{"instance":"Grafana","alertname":"TestAlert","empty":""}}, {"labels":{"empty":""}}]`))
	testkit.Equal(t, "key", alerts[0].Key, "57c6d9296de2ad39")
	testkit.Contains(t, fmt.Sprint(alerts[1].Err), "labels")
}

func TestSloppyAlertsAreTakenWhereTheyHaveOneMeaning(t *testing.T) {
	for body, want := range map[string]commands.Alert{
		`{"Summary":"s","unknown":{"a":1},"details":null,"labels":null}`:            {Summary: "s"},
		`{"summary":"s","key":12345678901234567890,"severity":2}`:                   {Summary: "s", Key: "12345678901234567890", Severity: "2"},
		`{"summary":"s","details":{"a": [1, 2]},"labels":{"port":80,"up":false}}`:   {Summary: "s", Details: `{"a":[1,2]}`, Labels: map[string]string{"port": "80", "up": "false"}},
		`{"summary":"s","targets":"team:soc","labels":["a"]}`:                       {Summary: "s", Targets: []string{"team:soc"}, Labels: map[string]string{"labels": `["a"]`}},
		`{"summary":"s","targets":[{"type":"team","id":"X"},null,7],"starts_at":0}`: {Summary: "s", Targets: []string{"team:X", "7"}},
		"{\"summary\":\"two\nlines \\\" \x00\"}\r\n":                                {Summary: "two\nlines \" \x00"},
		"{\"summary\":\"\xdcber \x80, café\"}":                                      {Summary: "Über €, café"},
		`{"summary":"NaN,}","labels":{"a":NaN,"b":-Infinity, },}`:                   {Summary: "NaN,}", Labels: map[string]string{"a": "NaN", "b": "-Infinity"}},
	} {
		alerts, isList, err := formats.ParseAPI([]byte(body), events.Mapping{})
		testkit.Check(t, err)
		testkit.Equal(t, body, []any{alerts, isList}, []any{[]commands.Alert{want}, false})
	}
}

func TestOneBadMemberDoesNotLoseTheOthers(t *testing.T) {
	alerts, _, err := formats.ParseAPI([]byte(`[{"summary":"a"}, 7, null, {"summary":{}}, {"summary":"b"}]`), events.Mapping{})
	testkit.Check(t, err)
	var bad []bool
	for _, alert := range alerts {
		bad = append(bad, alert.Err != nil)
	}
	testkit.Equal(t, "refused", bad, []bool{false, true, true, true, false})
}

func TestBatchHasALimit(t *testing.T) {
	batch := func(n int) []byte { return []byte("[" + strings.Repeat("{},", n-1) + "{}]") }
	if _, _, err := formats.ParseAPI(batch(10_000), events.Mapping{}); err != nil {
		t.Errorf("a batch at the limit gave %v", err)
	}
	_, _, err := formats.ParseAPI(batch(10_001), events.Mapping{})
	testkit.Equal(t, "refusal", commands.Refusal(err).Kind, commands.TooLarge)
}
