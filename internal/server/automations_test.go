package server_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
	"github.com/muster-oncall/muster/internal/views"
)

const trackerSecret = "Bearer the-trackers-secret"

// tickets adds automations that open and close a ticket, at a receiver of their own. Each request's type says which it is.
func (f *fixture) tickets() *testkit.Receiver {
	f.t.Helper()
	tracker := testkit.NewReceiver(f.t)
	tracker.Answer("/tickets", ticketOpened)
	headers := `"headers":{"Authorization":"` + trackerSecret + `"}`
	f.Want(http.StatusCreated, "POST /automations",
		`{"slug":"open","url":"`+tracker.URL+`/tickets",`+headers+`,"body":{"type":"open <{{summary}}>"},"save":{"ticket":"id"}}`)
	f.Want(http.StatusCreated, "POST /automations",
		`{"slug":"close","on":["alert.resolved"],"url":"`+tracker.URL+`/close",`+headers+`,"body":{"type":"close {{saved.ticket}}"}}`)
	return tracker
}

func ticketOpened(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(`{"id":"T-1"}`)) }

func expectRequest(t *testing.T, tracker *testkit.Receiver, want string) http.Header {
	t.Helper()
	request := testkit.Receive(t, tracker.Arrived, want)
	testkit.Equal(t, "the request", string(request.Type)+", "+request.Header.Get("Authorization"), want+", "+trackerSecret)
	return request.Header
}

func TestRequestsSurviveARestartWithANewKey(t *testing.T) {
	f := start(t)
	key, tracker := f.soc(), f.tickets()
	deferred := f.feed("automation.request_deferred")
	tracker.Answer("/tickets", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "3")
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	id := f.As(key).Send(`{"summary":"Disk full"}`)
	f.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	first := expectRequest(t, tracker, "open <Disk full>")
	testkit.Receive(t, deferred, "the failed attempt")
	testkit.Equal(t, "pending", f.metric("muster_pending_automation_requests"), "2")
	f.close()

	tracker.Answer("/tickets", ticketOpened)
	newKey := secrets.NewKey()
	f.config.SecretKeyFile = keyFile(t, newKey, string(testkit.Must(os.ReadFile(f.keyFile()))))
	f.open()
	testkit.Equal(t, "the ID of the retry", expectRequest(t, tracker, "open <Disk full>").Get("Idempotency-Key"), first.Get("Idempotency-Key"))
	expectRequest(t, tracker, "close T-1")
	f.close()

	f.config.SecretKeyFile = keyFile(t, newKey)
	f.open()
	f.As(key).Send(`{"summary":"Without the old key"}`)
	expectRequest(t, tracker, "open <Without the old key>")
	timeline := f.Want(http.StatusOK, "GET /alerts/"+id+"/timeline", "").Body
	testkit.Contains(t, timeline, "open was queued (on alert.triggered)", "(HTTP 503 Service Unavailable)", "open was accepted (saved ticket: T-1)", "close was accepted")
	audit := f.Want(http.StatusOK, "GET /events?limit=1000", "").Body
	testkit.Lacks(t, timeline+audit+f.logs.String()+f.Want(http.StatusOK, "GET /automations", "").Body, "trackers-secret")
	testkit.Lacks(t, audit, "/tickets")
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /alerts/"+id+"/deliveries", "").Body+f.Want(http.StatusOK, "GET /alerts/"+id+"/explain", "").Body, "automation")
}

func TestNewLeaderSendsThePendingRequestsInOrder(t *testing.T) {
	t.Parallel()
	external := testkit.NATS(t, t.TempDir(), -1)
	shared, link := inCluster(t, external.ClientURL()), testkit.NewProxy(t, external.Addr().String())
	a := start(t, shared, func(c *server.Config) { c.NATS = link.Address })
	key, tracker := a.soc(), a.tickets()
	tracker.Answer("/tickets", testkit.Hang)
	id := a.As(key).Send(`{"summary":"Disk full"}`)
	a.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	expectRequest(t, tracker, "open <Disk full>")

	link.SetCut(true)
	tracker.Answer("/tickets", ticketOpened)
	start(t, shared)
	expectRequest(t, tracker, "open <Disk full>")
	expectRequest(t, tracker, "close T-1")
	link.SetCut(false)
}

func TestHangingTrackerHoldsFewConnectionsAndNoPage(t *testing.T) {
	f := start(t)
	key, tracker := f.soc(), f.tickets()
	release := make(chan struct{})
	tracker.Answer("/tickets", func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			ticketOpened(w, r)
		case <-r.Context().Done():
		}
	})
	alerts := make([]string, 1200)
	for i := range alerts {
		alerts[i] = fmt.Sprintf(`{"summary":"Storm","key":"%d","source":"quiet"}`, i)
	}
	f.Source(`{"slug":"quiet","routes":[{"mute":true}]}`)
	f.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(alerts, ",")+"]")
	testkit.Equal(t, "pending deliveries", f.metric("muster_pending_deliveries"), "0")
	for range 4 {
		expectRequest(t, tracker, "open <Storm>")
	}
	f.As(key).Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	testkit.Equal(t, "requests beyond the first four", len(tracker.Arrived), 0)

	accepted := f.feed("automation.request_succeeded")
	close(release)
	for range len(alerts) + 1 {
		testkit.Receive(t, accepted, "every request")
	}
	testkit.Equal(t, "accepted", f.metric(`muster_automation_requests_total{state="succeeded"}`), "1201")
}

func TestLoopThroughARelayThatKeepsNothingEnds(t *testing.T) {
	t.Parallel()
	f := start(t)
	source := f.As(f.Source(`{"slug":"relayed"}`))
	budget := make(chan int, 200)
	for i := range cap(budget) {
		budget <- i
	}
	close(budget)
	relay := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		if i, left := <-budget; left {
			_, _ = source.Try("POST /alerts", fmt.Sprintf(`{"summary":"Alert %d"}`, i))
		}
	}))
	t.Cleanup(relay.Close)
	f.Want(http.StatusCreated, "POST /automations", `{"slug":"echo","url":"`+relay.URL+`"}`)
	failed := f.feed("automation.failed")
	source.Send(`{"summary":"The first"}`)
	testkit.Contains(t, string(testkit.Receive(t, failed, "the end of the loop").Data), `"reason":"loop"`)
	testkit.Equal(t, "alerts and pending requests", f.metric("muster_open_alerts")+" "+f.metric("muster_pending_automation_requests"), "66 0")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "the automation echo was stopped in a loop")
}

func TestRequestsMeetTheGuardAndTheProxy(t *testing.T) {
	address := testkit.FreeAddress(t)
	testkit.Tinyproxy(t, address)
	f := start(t, through(outgoing.Settings{Proxy: address}))
	key, tracker := f.Source(`{"slug":"prom"}`), f.tickets()
	accepted := f.feed("automation.request_succeeded")
	f.As(key).Send(`{"summary":"Allowed"}`)
	testkit.Contains(t, expectRequest(t, tracker, "open <Allowed>").Get("Via"), "tinyproxy")
	testkit.Receive(t, accepted, "the outcome")
	f.close()

	f.config.WebhookNets = nil
	f.open()
	failed := f.feed("automation.request_failed")
	f.As(key).Send(`{"summary":"Blocked"}`)
	testkit.Contains(t, string(testkit.Receive(t, failed, "the refusal").Data), "address_blocked")
	testkit.Equal(t, "requests", len(tracker.Arrived), 0)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "the automation open sends to a private address")
}

func TestOnlyARealRunSendsARequest(t *testing.T) {
	f := start(t)
	key := f.soc()
	id := f.As(key).Send(`{"summary":"Before the automation"}`)
	tracker, trial := f.tickets(), `{"alert":"`+id+`"}`
	testkit.Contains(t, f.Want(http.StatusOK, "POST /alerts?dry_run=true", `{"summary":"Dry","source":"prom"}`).Body, "automation.request_queued")
	testkit.Contains(t, f.Want(http.StatusOK, "POST /preview", `{"source":"prom","alert":{"summary":"Previewed"}}`).Body, "automation open was queued")
	f.Want(http.StatusOK, "POST /backtest", `{"config":{}}`)
	f.Want(http.StatusOK, "POST /automations/open/run?dry_run=true", trial)
	preview := f.Want(http.StatusOK, "POST /automations/open/preview", trial).Body
	testkit.Contains(t, preview, "Before the automation", `"Authorization":""`)
	testkit.Contains(t, f.Want(http.StatusOK, "POST /automations/close/preview", trial).Body, `"not_sent":"saved.ticket has no value"`)
	f.Want(http.StatusUnprocessableEntity, "POST /automations/open/preview", `{"alert":"`+id+`","event":"alert.resolved"}`)
	f.Want(http.StatusNotFound, "POST /automations/open/preview", `{"alert":"unknown"}`)
	f.User("rita", events.RoleResponder).Want(http.StatusForbidden, "POST /automations/open/run", trial)

	owner := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), "")))
	testkit.Contains(t, owner.Get("/automations/open/preview").Submit().Text(), "open <Before the automation>")
	testkit.Contains(t, owner.Get("/automations/open/preview").Submit("alert", "nothing").Text(), "There is no such alert")
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /events?limit=1000", "").Body, "automation.request_")
	testkit.Contains(t, owner.Get("/automations/open/run").Submit("alert", f.URL+"/alerts/"+id).Follow().Text(), "was queued by owner")
	expectRequest(t, tracker, "open <Before the automation>")
	f.Want(http.StatusAccepted, "POST /automations/close/run", trial)
	expectRequest(t, tracker, "close T-1")
}

func TestFormSavesAnAutomationAndShowsWhereAMistakeIs(t *testing.T) {
	f := start(t)
	owner, tracker := testkit.SignedIn(t, f.URL, testkit.Must(f.server.SignInLink(t.Context(), ""))), testkit.NewReceiver(t)
	refused := owner.Get("/new/automation").Submit("slug", "note", "url", tracker.URL, "headers", "Authorization="+trackerSecret, "body", "{\n\"type\": \"{{summery}}\"}")
	testkit.Contains(t, refused.Text(), "line 2, column 9", "did you mean summary?")
	testkit.Lacks(t, refused.Submit("body", `{"type": "{{summary}}"}`).Follow().Body+owner.Get("/automations/note/edit").Body, "trackers-secret")
	testkit.Contains(t, owner.Get("/automations/note/edit").Submit("url", tracker.URL+"/other").Text(), "give every value again")
	owner.Get("/automations/note/edit").Submit("body", `{"type": "now {{summary}}"}`).Follow()
	f.As(f.Source(`{"slug":"prom"}`)).Send(`{"summary":"Disk full"}`)
	expectRequest(t, tracker, "now Disk full")
	testkit.Contains(t, owner.Get("/audit").Text(), "changed the automation note: body")
}

func TestExportedAutomationAppliesUnchangedAndKeepsItsSecrets(t *testing.T) {
	f := start(t)
	f.tickets()
	apply := func(as testkit.API, file, secret string) testkit.Reply {
		loaded := testkit.Must(configfile.Read([]string{configfile.Stdin}, strings.NewReader(file), func(string) (string, error) { return secret, nil }))
		return as.Do("POST /config/apply", string(testkit.Must(json.Marshal(config.Request{Config: loaded.Document}))))
	}
	export := func(as testkit.API) string {
		var file strings.Builder
		testkit.Check(t, configfile.Write(&file, config.Document{Automations: testkit.Get[config.Exported](as, "/config").Config.Automations}))
		return file.String()
	}
	const unchanged = `"changes":[]`
	file := export(f.API)
	testkit.Contains(t, file, "Authorization: ${AUTOMATION_OPEN_AUTHORIZATION}", "body: |-\n      {\n        \"type\": \"open <{{summary}}>\"\n      }")
	testkit.Contains(t, apply(f.API, file, "").Body, unchanged)
	testkit.Contains(t, apply(f.API, file, trackerSecret).Body, unchanged)
	testkit.Contains(t, apply(f.API, strings.Replace(file, "/tickets", "/other", 1), "").Body, "give every value again")
	testkit.Contains(t, apply(f.API, strings.Replace(file, "slug: open", "slug: copy", 1), "").Body, "$AUTOMATION_OPEN_AUTHORIZATION is not set")
	changed := apply(f.API, file, "another-secret").Body
	testkit.Contains(t, changed, `{"field":"headers.Authorization","secret":true}`)
	testkit.Lacks(t, file+changed, "trackers-secret", "another-secret")

	reader := f.User("rita", events.RoleResponder)
	testkit.Contains(t, export(reader), "url: ${AUTOMATION_OPEN_URL}")
	testkit.Contains(t, apply(reader, export(reader), "").Body, unchanged)

	apply(f.API, "automations:\n- {slug: typed, url: 'http://127.0.0.1:9', body: {n: 2, on: True, quoted: '2', id: 007, none: null, list: [1.5, no]}}", "")
	testkit.Equal(t, "a body in YAML", string(testkit.Get[views.Automation](f.API, "/automations/typed").Body),
		`{"n":2,"on":true,"quoted":"2","id":"007","none":null,"list":[1.5,"no"]}`)
}

func TestDoctorFindsAutomationsThatDoNothing(t *testing.T) {
	f := start(t)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"vault","visibility":"private"}`)
	f.Source(`{"slug":"safe","owners":["vault"]}`)
	f.Source(`{"slug":"gone"}`)
	url := `"url":"` + f.receiver.URL + `/{{saved.ticket}}"`
	f.Want(http.StatusCreated, "POST /automations", `{"slug":"blind","sources":["safe","gone"],`+url+`}`)
	f.Want(http.StatusCreated, "POST /automations", `{"slug":"orphan","owners":["vault"],`+url+`}`)
	change(f.API, http.StatusNoContent, "DELETE /sources/gone", "DELETE /teams/vault")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "blind names the private source safe", "blind names a deleted source",
		"blind needs saved.ticket", "orphan is owned only by deleted teams")
}
