package server_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

var sampleKeys = regexp.MustCompile(`(0123456789abcdef){2}|il1example0000`)

func sample(name, key string) string {
	return sampleKeys.ReplaceAllString(string(testkit.Must(os.ReadFile("../formats/testdata/samples/"+name+".json"))), key)
}

func TestEachSenderIsAnsweredInItsOwnShapeWithItsKeyInItsOwnPlace(t *testing.T) {
	f := start(t)
	key := f.soc()
	const alias = "0ea1868d4168c0df4c1b65ba5a88927b838009b04b7085df16e4d7407c801a03"
	for _, c := range []struct {
		call, sample, authorization string
		status                      int
		answer, refusal             string
	}{
		{"POST //api/v2/alerts", "amtool/01-alert-add", "Basic", 200, "^$", `^"the source's key`},
		{"POST //intake/alertmanager", "alertmanager-webhook/01-firing", "Bearer ", 200, `"taken":2`, `"detail":"the source's key`},
		{"PUT //intake/grafana?key=KEY", "grafana/01-webhook-firing", "", 200, `"taken":1`, `"status":401`},
		{"POST //intake/cloudevents", "cloudevents/01-structured", "Basic", 200, `"taken":1`, `"status":401`},
		{"POST //v2/alerts", "opsgenie/01-create-alertmanager", "GenieKey ", 202, `"result":"Request will be processed","took":[\d.]+,"requestId":"`, `"message":"the source's key.*"requestId"`},
		{"POST //v2/alerts/" + alias + "/close?identifierType=alias", "opsgenie/02-close-alertmanager", "GenieKey ", 202, `"requestId":"close-\w{26}-`, `"took"`},
		{"POST //v2/enqueue", "pagerduty/01-trigger-alertmanager", "", 202, `^{"status":"success","message":"Event processed","dedup_key":"` + alias, `"errors":\["the source's key`},
		{"POST //api/events", "ilert/01-alert", "", 202, `"alertKey":"queue/orders","alertUrl":"http`, `"status":401,"code":"401","message"`},
		{"POST //api/v1/events", "ilert/02-resolve-go-client", "", 200, `"incidentKey":"queue/orders".*"responseCode":"RESOLVED"`, `"status":401`},
	} {
		ask := func(key string, status int, want string) {
			authorization := c.authorization + key
			if c.authorization == "Basic" {
				authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+key))
			}
			var zipped bytes.Buffer
			writer := gzip.NewWriter(&zipped)
			fmt.Fprint(writer, "\ufeff", sample(c.sample, key))
			testkit.Check(t, writer.Close())
			reply := f.Want(status, strings.Replace(c.call, "KEY", key, 1), zipped.String(), "Authorization", authorization, "Content-Type", "text/plain")
			if !regexp.MustCompile(want).MatchString(reply.Body) {
				t.Errorf("%s was answered %s, want %s", c.call, reply.Body, want)
			}
		}
		ask("a-wrong-key", http.StatusUnauthorized, c.refusal)
		ask(ownerToken, http.StatusForbidden, "takes a source's key")
		ask(key, c.status, c.answer)
	}
	testkit.Equal(t, "open alerts", len(testkit.List[views.Alert](f.API, "/alerts?state=open")), 6)
	testkit.Equal(t, "from Opsgenie", f.metric(`muster_alerts_received_total{door="opsgenie"}`), "2")
}

func TestOpsgeniesRespondersArePagedAndItsLaterCallsFindTheAlert(t *testing.T) {
	f := start(t)
	genie := f.As(f.soc())
	f.Team("db", f.receiver, "dana")
	f.Want(http.StatusOK, "PATCH /teams/db", `{"name":"Datenbanken Süd"}`)
	f.Want(http.StatusOK, "PATCH /users/ana", `{"email":"ana@example.org"}`)
	created := genie.Want(http.StatusAccepted, "POST //v2/alerts",
		`{"message":"Disk","alias":"db-1/disk","responders":[{"type":"team","name":" Datenbanken Süd"},{"type":"user","username":"ana@example.org"}]}`)
	id := string(f.receiver.Expect(t, "dana page Disk", "ana page Disk")[0].Alerts[0].ID)
	testkit.Contains(t, genie.Want(http.StatusOK, "GET //v2/alerts/requests/"+created.Header.Get("X-Request-Id"), "").Body,
		`"isSuccess":true`, `"alertId":"`+id+`","alias":"db-1/disk"`)

	genie.Want(http.StatusAccepted, "PUT //v2/alerts/db-1%2Fdisk/message?identifierType=alias", `{"message":"Disk full"}`)
	genie.Want(http.StatusAccepted, "PUT //v2/alerts/db-1/disk/description?identifierType=alias", `{}`)
	genie.Want(http.StatusAccepted, "POST //v2/alerts/"+id+"/acknowledge", "")
	genie.Want(http.StatusAccepted, "POST //v2/alerts/unknown/close?identifierType=alias", `{}`)
	genie.Want(http.StatusNotFound, "POST //v2/alerts/"+id+"/snooze", `{}`)
	testkit.Contains(t, genie.Want(http.StatusUnprocessableEntity, "POST //v2/alerts", `{"alias":"x"}`).Body, `"errors":{"message":"is missing`)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /alerts/"+id, "").Body, `"summary":"Disk full"`, `"state":"acknowledged","count":1`)
}

func TestBodyWithItsKeyInsideIsToldTheRightPathWithoutAnyOtherCredential(t *testing.T) {
	f := start(t)
	key := f.soc()
	for _, call := range []string{"POST /alerts", "POST //v2/alerts", "POST //intake/grafana", "POST //api/events"} {
		testkit.Contains(t, f.As("").Do(call, sample("pagerduty/04-acknowledge-minimal", key)).Body, "to /v2/enqueue")
	}
	testkit.Contains(t, f.As("").Want(http.StatusBadRequest, "POST //v2/enqueue", sample("opsgenie/03-create-grafana", key)).Body, "to /v2/alerts")
}

func TestLastRejectedBodiesAreKeptWithoutTheKeyForWhoeverMayEditTheSource(t *testing.T) {
	f := start(t)
	key := f.soc()
	f.As("").Want(http.StatusBadRequest, "POST //v2/enqueue", `{"routing_key":"`+key+`","event_action":"snooze","note":"private-text"}`)
	f.As(key).Want(http.StatusAccepted, "POST /alerts", `[{"summary":"Fine"},{"title":"No summary"}]`)
	f.As(key).Want(http.StatusBadRequest, "POST /alerts", `{"summary":`+strings.Repeat("x", 16<<10-30)+key+strings.Repeat("y", 1000))
	f.As(key).Want(http.StatusUnprocessableEntity, "POST /alerts?dry_run=true", `{}`)
	kept := testkit.List[views.Rejection](f.API, "/sources/prom/rejections")
	testkit.Equal(t, "rejections", len(kept), 3)
	testkit.Contains(t, fmt.Sprint(kept[0]), "not valid JSON at line 1, column 12", "xxx…")
	testkit.Contains(t, fmt.Sprint(kept[1]), "/api/v1/alerts", "alert 1: summary: is missing", "No summary")
	testkit.Contains(t, fmt.Sprint(kept[2]), "/v2/enqueue", "event_action: must be", `"routing_key":"muster_REDACTED"`, "private-text")
	testkit.Lacks(t, fmt.Sprint(kept), key[:20])
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /events?limit=1000", "").Body+f.logs.String(), "private-text", key)
	f.User("rita", "responder").Want(http.StatusForbidden, "GET /sources/prom/rejections", "")

	for range 30 {
		f.As(key).Want(http.StatusBadRequest, "POST //intake/grafana", "nonsense")
	}
	testkit.Equal(t, "recorded", len(testkit.List[views.Event](f.API, "/events?type=intake.rejected")), 10)
	testkit.Equal(t, "counted", f.metric(`muster_alerts_rejected_total{door="grafana"}`), "30")
}

func TestMappingAndCloudEventsWorkOverNATSToo(t *testing.T) {
	f := start(t)
	f.soc()
	key := f.Source(`{"slug":"checks","targets":["user:ana"],"mapping":{"summary":"{{check}} on {{host}}","key":"host","state":"up","states":{"TRUE":"resolved"}}}`)
	f.As(key).Send(`{"check":"Ping","host":"db-1"}`)
	f.receiver.Expect(t, "ana page Ping on db-1")
	conn := testkit.ConnectNATS(t, f.server.NATSURL, key)
	publish := func(body string, header nats.Header) {
		testkit.Must(conn.RequestMsg(&nats.Msg{Subject: "muster.alerts.default.checks", Data: []byte(body), Header: header}, testkit.Patience))
	}
	publish(`{"host":"db-1","up":true}`, nil)
	f.receiver.Expect(t, "ana resolved Ping on db-1")
	publish(sample("cloudevents/01-structured", ""), nil)
	f.receiver.Expect(t, "ana page Conciliación fallida")
	publish("", nats.Header{
		"ce-specversion": {"1.0"}, "ce-id": {"2"}, "ce-type": {"org.example.job.succeeded"}, "ce-source": {"/billing/reconciler"}, "ce-subject": {"nightly"},
	})
	f.receiver.Expect(t, "ana resolved Conciliación fallida")
}

func TestSourcePastItsQuotaGets503WithRetryAfterAndOthersGoOn(t *testing.T) {
	f := start(t)
	other := f.As(f.soc())
	key := f.Source(`{"slug":"loud","quota":2}`)
	f.As(key).Want(http.StatusOK, "POST /alerts?dry_run=true", `[{"summary":"a"},{"summary":"b"}]`)
	f.As(key).Send(`[{"summary":"a"},{"summary":"b"},{"summary":"c"}]`)
	for call, name := range map[string]string{"POST /alerts": "ilert/01-alert", "POST //v2/enqueue": "pagerduty/01-trigger-alertmanager", "POST //intake/grafana": "grafana/01-webhook-firing"} {
		reply := f.As(key).Want(http.StatusServiceUnavailable, call, sample(name, key))
		testkit.Contains(t, reply.Body, "quota of 2 alerts a minute")
		if wait := testkit.Must(time.ParseDuration(reply.Header.Get("Retry-After") + "s")); wait < 2*time.Second || wait > time.Minute {
			t.Errorf("Retry-After is %v", wait)
		}
	}
	other.Send(`{"summary":"Mine"}`)
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts")), 4)
}

func TestHeartbeatPagesWhenItStaysAwayAndTheWatchdogIsPinged(t *testing.T) {
	pings := make(chan string, 1<<12)
	outside := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { pings <- r.URL.Path }))
	t.Cleanup(outside.Close)
	f := start(t, func(c *server.Config) { c.WatchdogURL = outside.URL + "/a-secret-path" })
	testkit.Equal(t, "ping", testkit.Receive(t, pings, "the watchdog's ping"), "/a-secret-path")

	cron := f.As(f.soc())
	testkit.Contains(t, cron.Want(http.StatusConflict, "POST //intake/heartbeat", "").Body, "--heartbeat")
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"heartbeat":"500ms","targets":["user:ana"]}`)
	for _, call := range []string{"GET //intake/heartbeat", "POST //v2/heartbeats/any/ping"} {
		f.receiver.Expect(t, "ana page No heartbeat from prom for 500ms")
		cron.Do(call, "anything")
		f.receiver.Expect(t, "ana resolved No heartbeat from prom for 500ms")
	}
}

// Each iteration is Prometheus sending all its firing alerts again, 250 to a request.
func BenchmarkResendTenThousandPrometheusAlerts(b *testing.B) {
	f := start(b)
	prometheus := f.As(f.Source(`{"slug":"prom","team_label":"team","group_by":["cluster"]}`))
	send := func() {
		endsAt := time.Now().Add(4 * time.Minute).Format(time.RFC3339Nano)
		for batch := range 40 {
			alerts := make([]string, 250)
			for i := range alerts {
				alerts[i] = fmt.Sprintf(`{"labels":{"alertname":"DiskFull","instance":"db-%d-%d","cluster":"c%d"},"annotations":{"summary":"Disk full"},`+
					`"startsAt":"2026-03-02T09:15:07.500Z","endsAt":%q}`, batch, i, i, endsAt)
			}
			prometheus.Want(http.StatusOK, "POST //api/v2/alerts", "["+strings.Join(alerts, ",")+"]")
		}
	}
	send()
	appended := func() float64 { return testkit.Must(strconv.ParseFloat(f.metric("muster_log_events_total"), 64)) }
	before := appended()
	for b.Loop() {
		send()
	}
	b.ReportMetric(appended()-before, "events")
	testkit.Equal(b, "open alerts, and events appended", []string{f.metric("muster_open_alerts"), fmt.Sprint(appended() - before)}, []string{"10000", "0"})
}
