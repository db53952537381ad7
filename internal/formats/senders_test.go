package formats_test

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

const (
	groupKey = "0ea1868d4168c0df4c1b65ba5a88927b838009b04b7085df16e4d7407c801a03"
	db1      = "alertname=DiskAlmostFull instance=db-1:9100 severity=critical team=storage"
	db2      = "alertname=DiskAlmostFull instance=db-2:9100 severity=critical team=storage"
	checkout = "alertname=Checkout latency grafana_folder=Zahlungsverkehr region=eu-süd"
)

var sampleFormats = map[string]format.Name{
	"alertmanager-webhook": "alertmanager", "prometheus": "prometheus", "amtool": "prometheus", "grafana": "grafana",
	"pagerduty": "pagerduty", "opsgenie": "opsgenie", "ilert": "ilert", "cloudevents": "cloudevents",
}

func sample(name string) string {
	return string(testkit.Must(os.ReadFile("testdata/samples/" + name + ".json")))
}

func formatOf(name string) format.Name {
	if strings.Contains(name, "contact-point") {
		return "prometheus"
	}
	return sampleFormats[filepath.Dir(name)]
}

func sampleNames() (names []string) {
	for _, file := range testkit.Must(filepath.Glob("testdata/samples/*/*.json")) {
		names = append(names, strings.TrimSuffix(strings.TrimPrefix(filepath.ToSlash(file), "testdata/samples/"), ".json"))
	}
	return names
}

func sourceWorld(tb world.TB) *world.World {
	w := world.New(tb, func(w *world.World) { w.Now = now })
	w.Team("storage", "ana")
	w.Source("prom", commands.SourceFields{})
	return w
}

// stored sends alerts through the command, and describes each as it then stands.
func stored(w *world.World, alerts []commands.Alert) (described []string) {
	for _, in := range alerts {
		receipt := w.SendAs(w.AsSource("prom"), in)
		if receipt.Rejected() || receipt.Effect == routing.EffectIgnored {
			described = append(described, strings.TrimSuffix(fmt.Sprint(receipt.Effect, receipt.Err), "<nil>"))
			continue
		}
		alert := w.Alert(receipt.Alert)
		var labels []string
		for _, name := range slices.Sorted(maps.Keys(alert.Labels)) {
			labels = append(labels, name+"="+alert.Labels[name])
		}
		line := fmt.Sprintf("%s %s %s | %s | %s", alert.State, alert.Severity, alert.Key, alert.Summary, strings.Join(labels, " "))
		if alert.Lease > 0 {
			line += " | for " + alert.Lease.String()
		}
		described = append(described, line)
	}
	return described
}

func TestEverySampleGivesItsAlert(t *testing.T) {
	const pagerDuty = " error " + groupKey + " | [FIRING:1] DiskAlmostFull (db-1:9100 critical storage) | " +
		"alertname=DiskAlmostFull instance=db-1:9100 severity=critical source=Alertmanager team=storage"
	const queue = " critical queue/orders | Warteschlange läuft voll | depth=12000 routing_key=storage"
	type step struct {
		sample string
		want   []string
	}
	stories := [][]step{{
		{"alertmanager-webhook/01-firing", []string{
			"triggered critical 1f96b84dbcfc0413 | Disk on db-1 is > 90% full | " + db1, "triggered critical b832232e90f3382c | Disk on db-2 is > 90% full | " + db2,
		}},
		{"alertmanager-webhook/02-mixed", []string{
			"resolved critical 1f96b84dbcfc0413 | Disk on db-1 is > 90% full | " + db1, "triggered critical b832232e90f3382c | Disk on db-2 is > 90% full | " + db2,
		}},
		{"alertmanager-webhook/03-resolved", []string{"resolved critical b832232e90f3382c | Disk on db-2 is > 90% full | " + db2}},
		{"alertmanager-webhook/01-firing", []string{"ignored", "ignored"}},
		{"alertmanager-webhook/04-truncated-unicode", []string{
			"triggered error 6a9cf5e4a769b73c | Температура > 8 °C 🔥\n<!channel> R&D | alertname=Kühlraum zu warm service.name=cold-chain site=東京",
		}},
	}, {
		{"prometheus/01-batch-mixed", []string{"ignored", "triggered critical b832232e90f3382c | DiskAlmostFull on db-2:9100 | " + db2 + " | for 3m59s512ms"}},
		{"amtool/01-alert-add", []string{"triggered error 79e8461ae322bc8d | ManualPage | alertname=ManualPage team=storage | for 5m"}},
		{"grafana/03-alertmanager-contact-point", []string{"triggered error 11141830145c47a3 | Checkout latency | " + checkout}},
	}, {
		{"grafana/01-webhook-firing", []string{"triggered error 11141830145c47a3 | p99 above 2 s | " + checkout}},
		{"grafana/02-webhook-resolved-null-values", []string{"resolved error 11141830145c47a3 | p99 above 2 s | " + checkout}},
	}, {
		{"pagerduty/04-acknowledge-minimal", []string{"ignored"}},
		{"pagerduty/01-trigger-alertmanager", []string{"triggered" + pagerDuty}},
		{"pagerduty/04-acknowledge-minimal", []string{"acknowledged" + pagerDuty}},
		{"pagerduty/02-resolve-alertmanager-old", []string{"resolved" + pagerDuty}},
		{"pagerduty/03-trigger-string-details-no-key", []string{"triggered warning NEW | Sauvegarde échouée ❌ | source=cron@backup-1"}},
	}, {
		{"opsgenie/01-create-alertmanager", []string{"triggered critical " + groupKey + " | [FIRING:1] DiskAlmostFull (db-1:9100 critical storage) | " +
			"alertname=DiskAlmostFull disk=true instance=db-1:9100 priority=P1 prod=true severity=critical team=storage"}},
		{"opsgenie/03-create-grafana", []string{"triggered error 63ef45699c5c4ae6edb37923ae7b6e2b017ccbca08d2245e87ff9ee93ce7ea04 | " +
			"[FIRING:1] Checkout latency Zahlungsverkehr (eu-süd) | " + checkout + " source=Grafana url=https://grafana.example.org/alerting/list"}},
	}, {
		{"ilert/01-alert", []string{"triggered" + queue}},
		{"ilert/02-resolve-go-client", []string{"resolved" + queue}},
	}, {
		{"cloudevents/01-structured", []string{
			`triggered critical "/billing/reconciler" org.example.job nightly | Conciliación fallida | ` +
				"attempt=3 source=/billing/reconciler subject=nightly type=org.example.job",
		}},
		{"cloudevents/01-structured", []string{"ignored"}},
	}}
	// Its alias is in the path, so the server's tests send it.
	tested := map[string]bool{"opsgenie/02-close-alertmanager": true}
	for _, story := range stories {
		w := sourceWorld(t)
		for _, s := range story {
			alerts := testkit.Must(translate(formatOf(s.sample), sample(s.sample)))
			if strings.Contains(s.sample, "no-key") {
				s.want[0] = strings.Replace(s.want[0], "NEW", alerts[0].Key, 1)
				testkit.Equal(t, "the same key twice", alerts[0].Key == testkit.Must(translate(formatOf(s.sample), sample(s.sample)))[0].Key, false)
			}
			testkit.Equal(t, s.sample, stored(w, alerts), s.want)
			tested[s.sample] = true
		}
	}
	testkit.Equal(t, "samples", slices.Sorted(maps.Keys(tested)), sampleNames())
}

func TestSamplesKeepTheirDetailsLinksAndResponders(t *testing.T) {
	for name, want := range map[string][]string{
		"alertmanager-webhook/04-truncated-unicode":  {"alerts_left_out_by_sender:41"},
		"grafana/01-webhook-firing":                  {"values:[ var='B'", "silence_url:https://grafana.example.org/alerting/silence/new", "OriginURL:https://grafana.example.org/alerting/grafana/"},
		"pagerduty/03-trigger-string-details-no-key": {"Details:exit status 23\nsee job log", "link_1:https://ci.example.org/jobs/77"},
		"opsgenie/01-create-alertmanager":            {"Targets:[team:storage team:Datenbanken Süd user:ana@example.org]", "OriginURL:https://alertmanager.example.org/"},
		"ilert/01-alert":                             {"Details:**orders** holds 12 000 messages\n\nconsumers: {\"active\":0}\ndepth: 12000"},
	} {
		testkit.Contains(t, fmt.Sprintf("%+v", testkit.Must(translate(formatOf(name), sample(name)))[0]), want...)
	}
}

func TestBodySentToAnotherProductsPathIsToldItsOwn(t *testing.T) {
	paths := map[format.Name]string{
		formats.API: "/api/v1/alerts", "prometheus": "/api/v2/alerts", "alertmanager": "/intake/alertmanager", "grafana": "/intake/grafana",
		"pagerduty": "/v2/enqueue", "opsgenie": "/v2/alerts", "ilert": "/api/events", "cloudevents": "/intake/cloudevents",
	}
	bodies := map[string]format.Name{`{"summary":"Disk full","labels":{"a":"b"},"message":"x"}`: formats.API}
	for _, name := range sampleNames() {
		if name != "opsgenie/02-close-alertmanager" {
			bodies[sample(name)] = formatOf(name)
		}
	}
	for body, right := range bodies {
		for formatName := range paths {
			_, err := translate(formatName, body)
			if formatName == right || strings.HasPrefix(paths[formatName], "/intake/") && formatName != "cloudevents" && strings.Contains(body, `"receiver"`) {
				testkit.Check(t, err)
			} else if !strings.Contains(fmt.Sprint(err), "to "+paths[right]) {
				t.Errorf("%s answered %v to %.60s", formatName, err, body)
			}
		}
	}
}

func TestSloppyBodiesOfOtherProducts(t *testing.T) {
	oldStyle := `{"dedup_key":"k","payload":{"summary":"s","custom_details":{"num_firing":"2","firing":` +
		`"Labels:\n - team = db\n - host = a\nAnnotations:\n - x = y\nLabels:\n - team = db\n - host = b\n"}}}`
	legacy := `{"ruleId":7,"ruleName":"Load","state":"%s","tags":{"team":"db"},"evalMatches":[{"metric":"cpu","value":null}],"message":null}`
	for _, c := range []struct {
		formatName format.Name
		body, want string
	}{
		{"pagerduty", `{"event_action":" TRIGGER","dedup_key":17,"links":"x","payload":{"summary":5,"severity":"Page","timestamp":"?"}}`, "triggered critical 17 | 5 | severity=Page"},
		{"pagerduty", oldStyle, "triggered error k | s | team=db"},
		{"pagerduty", `{"event_action":"trigger","payload":[]}`, "payload.summary: is missing"},
		{"pagerduty", `{"event_action":"resolve"}`, "dedup_key: is missing"},
		{"pagerduty", `{"event_action":"snooze"}`, "event_action: must be trigger"},
		{"opsgenie", `{"message":"m","alias":"k","priority":"p4","tags":"a, env:prod","details":null,"responders":[{"type":"team"},null]}`, "triggered info k | m | a=true env=prod priority=P4"},
		{"opsgenie", `{"message":"m","alias":"k","priority":"","details":{"severity":"critical"},"teams":"storage"}`, "triggered critical k | m | severity=critical"},
		{"opsgenie", `{"alias":"k"}`, "message: is missing"},
		{"ilert", `{"eventType":"alert","incidentKey":"k","summary":"s","priority":"low","customDetails":[1],"labels":null}`, "triggered warning k | s | "},
		{"ilert", `{"apiKey":"x","eventType":"ACCEPT"}`, "alertKey: is missing"},
		{"alertmanager", `{"version":3,"groupKey":9,"status":"firing","alerts":[7,{"labels":{"alertname":"TestAlert","instance":"Grafana"},"startsAt":0}]}`, "triggered error 57c6d9296de2ad39 | TestAlert on Grafana"},
		{"alertmanager", `{"status":"RESOLVED","alerts":{"labels":{"a":"b"}}}`, "ignored"},
		{"grafana", fmt.Sprintf(legacy, "alerting"), "triggered error rule/1/7 | Load | alertname=Load team=db"},
		{"grafana", fmt.Sprintf(legacy, "no_data"), "triggered error rule/1/7 | Load (no data)"},
		{"grafana", fmt.Sprintf(legacy, "pending"), "ignored"},
		{"grafana", fmt.Sprintf(legacy, "ok"), "ignored"},
		{"cloudevents", `[{"specversion":1,"type":"disk.full","source":"db-1","data":"98%"}]`, `triggered error "db-1" disk.full | disk.full: db-1 | source=db-1 type=disk.full`},
		{"cloudevents", `{"specversion":"1.0","type":"x","data_base64":"` + base64.StdEncoding.EncodeToString([]byte(`{"summary":"s","key":"k"}`)) + `"}`, "triggered error k | s | type=x"},
		{"cloudevents", `{"specversion":"1.0"}`, "type: is missing"},
	} {
		got := stored(sourceWorld(t), testkit.Must(translate(c.formatName, c.body)))
		if !strings.HasPrefix(got[len(got)-1], c.want) {
			t.Errorf("%s gave %q, want %q", c.body, got, c.want)
		}
	}
}

func TestCloudEventInHeadersIsResolvedByItsCounterpartAndNotByAnotherKind(t *testing.T) {
	w := sourceWorld(t)
	send := func(id, typ, body string) string {
		return stored(w, testkit.Must(translate(formats.NATS, body, "ce-specversion", "1.0", "CE-ID", id, "ce-type", typ, "ce-source", "cron", "ce-subject", "n%C3%A4chtlich 5%")))[0]
	}
	testkit.Contains(t, send("1", "job.failed", "exit status 23"), "triggered error", "| job.failed: n%C3%A4chtlich 5%")
	testkit.Equal(t, "another kind", send("2", "job.backup.succeeded", ""), "ignored")
	testkit.Contains(t, send("3", "job.Recovered", `{"summary":"Fine"}`), "resolved error")
	testkit.Contains(t, stored(w, testkit.Must(translate("cloudevents", "", "ce-type", "x", "ce-subject", "n%C3%A4chtlich")))[0], "x: nächtlich")
}

func TestCloudEventHeadersAreUnquotedAndThenPercentDecoded(t *testing.T) {
	for sent, want := range map[string]string{`"db \"1\" \\ %C3%A4"`: `db "1" \ ä`, `%22db%22`: `"db"`, `"a" or "b"`: `"a" or "b"`} {
		alerts := testkit.Must(translate("cloudevents", "", "ce-type", `"job.failed"`, "ce-subject", sent))
		testkit.Equal(t, sent, alerts[0].Summary, "job.failed: "+want)
	}
}

var monitor = events.Mapping{
	Alerts: "results", Key: "{{host}}/{{check.id}}", Summary: "{{check.name}} on {{host}}", Severity: "check.level", State: "status",
	Labels:     map[string]string{"*": "check.tags", "site": "site"},
	Severities: map[string]events.Severity{"2": "critical"}, States: map[string]events.AlertState{"up": "resolved", "down": "triggered"},
}

func TestMappingReadsABodyOfAnyShape(t *testing.T) {
	w := sourceWorld(t)
	send := func(body string) []string {
		alerts, _, err := formats.ParseAPI([]byte(body), monitor)
		testkit.Check(t, err)
		return stored(w, alerts)
	}
	const disk = " critical db-1/7 | Disk on db-1 | env=prod site=eu"
	testkit.Equal(t, "a list", send(`{"site":"eu","results":[{"host":"db-1","status":"DOWN","check":{"id":7,"name":"Disk","level":2,"tags":["env:prod"]}},{"x":1},3]}`),
		[]string{"triggered" + disk, "summary: is missing: the source's mapping looks for it at {{check.name}} on {{host}}, and there is nothing there", "an alert must be a JSON object"})
	testkit.Equal(t, "one", send(`{"Host":"db-1","status":"up","check":{"id":7}}`), []string{"resolved" + disk})
	partial, _, _ := formats.ParseAPI([]byte(`{"check":{"id":7,"name":"Disk"}}`), monitor)
	testkit.Equal(t, "a key with a part missing", partial[0].Key, "")
	testkit.Equal(t, "Muster's own fields", send(`{"summary":"Plain","key":"k"}`), []string{"triggered error k | Plain | "})
}

// Whatever a translator makes of a body must be refused with a cause, or be stored and read back.
func fuzzFormat(f *testing.F, formatName format.Name, mapping events.Mapping, seeds ...string) {
	for _, name := range sampleNames() {
		if formatOf(name) == formatName {
			seeds = append(seeds, sample(name))
		}
	}
	for _, seed := range append(seeds, "", " [ ] ", `"\`, "null") {
		f.Add([]byte(seed), "")
	}
	base := sourceWorld(f)
	f.Fuzz(func(t *testing.T, body []byte, header string) {
		w := base.Fork(t)
		alerts, err := formats.Parse(formatName, format.Message{Body: body, Header: http.Header{"Ce-Type": {header}}, Mapping: mapping, Now: now})
		errs := []error{err}
		for _, alert := range alerts {
			errs = append(errs, w.SendAs(w.AsSource("prom"), alert).Err)
		}
		for _, err := range errs {
			if err != nil && commands.Refusal(err).Kind == commands.Internal {
				t.Errorf("the sender is not told the cause of %v", err)
			}
		}
		written := testkit.Must(events.Encode(w.Events()))
		testkit.Equal(t, "the events read back", testkit.Must(events.Decode(written)), w.Events())
		testkit.Lacks(t, strings.ReplaceAll(string(written), `\\`, ""), `\u0000`)
	})
}

func FuzzNative(f *testing.F) {
	fuzzFormat(f, formats.NATS, events.Mapping{}, `{"summary":"s","targets":[{"type":"team","id":"x"},"#storage"],"labels":{"a":1},"starts_at":1772443868}`)
}

func FuzzMapping(f *testing.F) {
	fuzzFormat(f, formats.API, monitor, `{"site":"eu","results":[{"host":"db-1","status":"DOWN","check":{"id":7,"name":"Disk","level":2,"tags":["env:prod"]}}]}`)
}

func FuzzGrafana(f *testing.F) {
	fuzzFormat(f, "grafana", events.Mapping{}, `{"ruleId":7,"ruleName":"Load","state":"ok","tags":{"a":"b"},"evalMatches":[{"metric":"cpu","value":1}]}`)
}

func FuzzPrometheus(f *testing.F)   { fuzzFormat(f, "prometheus", events.Mapping{}) }
func FuzzAlertmanager(f *testing.F) { fuzzFormat(f, "alertmanager", events.Mapping{}) }
func FuzzPagerDuty(f *testing.F)    { fuzzFormat(f, "pagerduty", events.Mapping{}) }
func FuzzOpsgenie(f *testing.F)     { fuzzFormat(f, "opsgenie", events.Mapping{}) }
func FuzzIlert(f *testing.F)        { fuzzFormat(f, "ilert", events.Mapping{}) }
func FuzzCloudEvents(f *testing.F)  { fuzzFormat(f, "cloudevents", events.Mapping{}) }
