package intake_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/internal/testkit"
)

var now = time.Date(2026, 3, 2, 9, 31, 8, 0, time.UTC)

func prometheus(body string) []commands.Alert {
	return testkit.Must(intake.ParsePrometheus([]byte(body), now))
}

func sample(name string) string { return string(testkit.Must(os.ReadFile("testdata/" + name))) }

func TestPrometheusBatchHasAResolutionAndALease(t *testing.T) {
	var got []string
	for _, a := range prometheus(sample("prometheus-batch.json")) {
		got = append(got, fmt.Sprintf("%s | %s | %s | %s", a.Summary, a.State, a.Lease, a.StartsAt.Format(time.TimeOnly)))
	}
	testkit.Equal(t, "alerts", got, []string{"Disk on db-1 is > 90% full | resolved | 0s | 09:14:07", "DiskAlmostFull on db-2:9100 |  | 3m59s512ms | 09:15:07"})
}

func TestAmtoolAlertWithoutTimesLastsFiveMinutes(t *testing.T) {
	alert := prometheus(sample("amtool-add.json"))[0]
	testkit.Equal(t, "alert", []any{alert.Summary, alert.State, alert.Lease}, []any{"ManualPage", "", events.Duration(5 * time.Minute)})
}

func TestPrometheusKeyIsAlertmanagersFingerprint(t *testing.T) {
	alerts := prometheus(`[{"labels":{"instance":"Grafana","alertname":"TestAlert","empty":""}}, {"labels":{"empty":""}}]`)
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
	} {
		alerts, isList, err := intake.Parse([]byte(body))
		testkit.Check(t, err)
		testkit.Equal(t, body, []any{alerts, isList}, []any{[]commands.Alert{want}, false})
	}
}

func TestOneBadMemberDoesNotLoseTheOthers(t *testing.T) {
	alerts, _, err := intake.Parse([]byte(`[{"summary":"a"}, 7, null, {"summary":{}}, {"summary":"b"}]`))
	testkit.Check(t, err)
	var bad []bool
	for _, alert := range alerts {
		bad = append(bad, alert.Err != nil)
	}
	testkit.Equal(t, "refused", bad, []bool{false, true, true, true, false})
}

func TestBatchHasALimit(t *testing.T) {
	batch := func(n int) []byte { return []byte("[" + strings.Repeat("{},", n-1) + "{}]") }
	if _, _, err := intake.Parse(batch(10_000)); err != nil {
		t.Errorf("a batch at the limit gave %v", err)
	}
	_, _, err := intake.Parse(batch(10_001))
	testkit.Equal(t, "refusal", commands.Refusal(err).Kind, commands.TooLarge)
}

func TestTimesInOtherSpellings(t *testing.T) {
	for _, written := range []string{
		"2026-03-02T09:31:08Z", "2026-03-02T10:31:08.000+01:00", "2026-03-02T10:31:08+0100", "2026-03-02T10:31:08+01", "2026-03-02t09:31:08z",
		"2026-03-02T09:31:08", "2026-03-02 09:31:08", "2026-03-02 09:31:08 UTC", "2026-03-02 09:31:08 +0000 UTC", "2026/03/02 09:31:08",
		"20260302T093108Z", "Mon, 02 Mar 2026 09:31:08 GMT", "Mon, 02 Mar 2026 10:31:08 +0100", "1772443868", "1772443868000",
	} {
		if at, ok := intake.ParseTime(written); !ok || !at.Equal(now) {
			t.Errorf("%s was read as %v", written, at)
		}
	}
	for _, ambiguous := range []string{"02/03/2026", "yesterday", "20260302", ""} {
		if at, ok := intake.ParseTime(ambiguous); ok {
			t.Errorf("%q was read as %v", ambiguous, at)
		}
	}
}

func FuzzParsers(f *testing.F) {
	for _, seed := range []string{sample("prometheus-batch.json"), `{"summary":"s","targets":[{}],"labels":{"a":1}}`, "", " [ ] ", `"\`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _, nativeErr := intake.Parse(body)
		_, prometheusErr := intake.ParsePrometheus(body, now)
		for _, err := range []error{nativeErr, prometheusErr} {
			if err != nil && commands.Refusal(err).Kind == commands.Internal {
				t.Errorf("the sender is not told the cause of %v", err)
			}
		}
	})
}
