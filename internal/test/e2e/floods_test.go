package e2e

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const floodSubject = "muster.alerts.default.flood"

// flooded has the source flood, whose own target is ana, and the team crowd, whose members have no contacts.
type flooded struct {
	muster
	t        *testing.T
	machine  machine
	receiver *testkit.Receiver
	key      string
}

func newFlooded(t *testing.T, members int) *flooded {
	t.Helper()
	f := &flooded{t: t, machine: newMachine(t), receiver: testkit.NewReceiver(t)}
	f.muster = f.machine.serve()
	f.Team("soc", f.receiver, "ana")
	f.Want(http.StatusOK, "POST /config/apply", fmt.Sprintf(`{"config":{"users":%s,"teams":[{"slug":"crowd","members":%s}]}}`,
		list(members, `{"username":"member-%d"}`), list(members, `"member-%d"`)))
	f.key = f.Source(`{"slug":"flood","targets":["team:soc"]}`)
	return f
}

// list makes a JSON list from a format with one number.
func list(count int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return "[" + strings.Join(items, ",") + "]"
}

func toCrowd(alerts int) string {
	return list(alerts, `{"summary":"Flood","key":"k%d","targets":["team:crowd"]}`)
}

func zipped(text string) []byte {
	var data bytes.Buffer
	to := gzip.NewWriter(&data)
	testkit.Must(to.Write([]byte(text)))
	testkit.Must(0, to.Close())
	return data.Bytes()
}

func (f *flooded) connect(key string) (*nats.Conn, jetstream.JetStream) {
	conn := testkit.ConnectNATS(f.t, f.natsURL, key, nats.NoReconnect())
	return conn, testkit.Must(jetstream.New(conn))
}

// refusal publishes, and returns the error that the producer is answered with.
func (f *flooded) refusal(body string) string {
	f.t.Helper()
	_, js := f.connect(f.key)
	_, err := js.Publish(f.t.Context(), floodSubject, []byte(body))
	return fmt.Sprint(err)
}

func (f *flooded) metric(series string) int {
	f.t.Helper()
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` (\S+)$`).FindStringSubmatch(f.Want(http.StatusOK, "GET //metrics", "").Body)
	return int(testkit.Must(strconv.ParseFloat(found[1], 64)))
}

const droppedPage = "ana page A message from flood was not accepted, and its alerts have paged nobody"

func TestBatchPastTheLimitOfDeliveriesIsRefusedAtEveryDoor(t *testing.T) {
	f := newFlooded(t, 200)
	body, source := toCrowd(10_000), f.As(f.key)
	testkit.Contains(t, source.Want(http.StatusRequestEntityTooLarge, "POST /alerts", body).Body, "limit of 250000 deliveries")
	responder := f.User("rita", events.RoleResponder)
	testkit.Contains(t, responder.Want(http.StatusRequestEntityTooLarge, "POST /alerts?dry_run=true", body).Body, "limit of 50000 deliveries")
	testkit.Contains(t, f.refusal(body), "code=413", "limit of 250000 deliveries")

	// Nobody waits for the answer to this one.
	conn, _ := f.connect(f.key)
	testkit.Check(t, conn.Publish(floodSubject, []byte(body)))
	f.receiver.Expect(t, droppedPage)
	testkit.Equal(t, "open alerts", f.metric("muster_open_alerts"), 1)
	testkit.Equal(t, "refusals", f.metric(`muster_intake_refusals_total{limit="deliveries"}`), 3)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /sources/flood/rejections", "").Body, "for one request", "for one message")
}

func TestBatchCountsOnceAcrossAKill(t *testing.T) {
	const alerts = 3000
	body := strings.TrimSuffix(toCrowd(alerts), "]") + `,{"summary":"Last"}]`
	for _, door := range []string{"http", "nats"} {
		t.Run(door, func(t *testing.T) {
			f := newFlooded(t, 10)
			opened := testkit.Feed(t, f.natsURL, ownerToken, "alert.triggered")
			if door == "nats" {
				testkit.Equal(t, "refusal", f.refusal(body), "<nil>")
			} else {
				source := f.As(f.key)
				go func() { _, _ = source.Try("POST /alerts", body, "Idempotency-Key", "batch") }()
			}
			testkit.Receive(t, opened, "the first slice")
			f.Stop(t, os.Kill)
			f.muster = f.machine.serve()
			if door == "http" {
				t.Logf("%d alerts were in at the kill", f.metric("muster_open_alerts"))
				reply := f.As(f.key).Want(http.StatusAccepted, "POST /alerts", body, "Idempotency-Key", "batch")
				testkit.Equal(t, "receipts", strings.Count(reply.Body, `"effect":"opened"`), alerts+1)
			}
			f.receiver.Expect(t, "ana page Last")
			testkit.Equal(t, "open alerts", f.metric("muster_open_alerts"), alerts+1)
			testkit.Equal(t, "repeats", testkit.List[views.Event](f.API, "/events?type=alert.repeated"), nil)
		})
	}
}

func TestSourceAtItsLimitOfOpenAlertsTakesOnlyResolutionsAndPagesOnce(t *testing.T) {
	f := newFlooded(t, 0)
	const full = "New alerts from flood are refused: it has reached its limit of 2 open alerts"
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"max_open_alerts":2}`)
	source := f.As(f.key)
	source.Send(`[{"summary":"One","key":"1"},{"summary":"Two","key":"2"}]`)
	f.receiver.Expect(t, "ana page One", "ana page Two")

	testkit.Contains(t, source.Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Three"}`).Body, "max_open_alerts")
	f.receiver.Expect(t, "ana page "+full)
	testkit.Contains(t, f.refusal(`{"summary":"Three"}`), "code=503", "max_open_alerts")
	source.Want(http.StatusServiceUnavailable, "POST //api/v2/alerts", `[{"labels":{"alertname":"Three"}}]`)
	source.Send(`{"summary":"Two","key":"2"}`)

	testkit.Equal(t, "refusal of a resolution", f.refusal(`{"key":"1","state":"resolved"}`), "<nil>")
	f.receiver.Expect(t, "ana resolved One", "ana resolved "+full)
	source.Send(`{"summary":"Three"}`)
	f.receiver.Expect(t, "ana page Three")
}

func TestMessageIDBelongsToItsSource(t *testing.T) {
	f := newFlooded(t, 0)
	_, first := f.connect(f.key)
	_, second := f.connect(f.Source(`{"slug":"other","targets":["team:soc"]}`))
	for round := range 3 {
		id := jetstream.WithMsgID(fmt.Sprint(round))
		for range 2 {
			testkit.Must(first.Publish(t.Context(), floodSubject, fmt.Appendf(nil, `{"summary":"First %d"}`, round), id))
			testkit.Must(second.Publish(t.Context(), "muster.alerts.default.other", fmt.Appendf(nil, `{"summary":"Second %d"}`, round), id))
		}
		f.receiver.Expect(t, fmt.Sprint("ana page First ", round), fmt.Sprint("ana page Second ", round))
	}
	testkit.Equal(t, "repeats", testkit.List[views.Event](f.API, "/events?type=alert.repeated"), nil)
}

func TestPublisherPastItsQuotaOrBacklogIsToldAndHoldsUpNoOtherSource(t *testing.T) {
	f := newFlooded(t, 0)
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"quota":1}`)
	testkit.Equal(t, "refusal", f.refusal(`{"summary":"Within"}`), "<nil>")
	f.receiver.Expect(t, "ana page Within")
	testkit.Contains(t, f.refusal(`{"summary":"Past"}`), "code=503", "quota")

	// These cannot be told, so they wait for the quota until the backlog is full.
	conn, _ := f.connect(f.key)
	large := []byte(`{"summary":"Waited"}` + strings.Repeat(" ", 15<<20))
	for range 4 {
		testkit.Check(t, conn.Publish(floodSubject, large))
	}
	// This answer follows the storing of those before it.
	testkit.Contains(t, string(testkit.Must(conn.Request(floodSubject, []byte(`{"summary":"Past"}`), testkit.Patience)).Data), "quota")
	_, other := f.connect(f.Source(`{"slug":"other","targets":["team:soc"]}`))
	testkit.Must(other.Publish(t.Context(), "muster.alerts.default.other", []byte(`{"summary":"Urgent"}`)))
	f.receiver.Expect(t, "ana page Urgent")
	testkit.Equal(t, "MiB waiting", f.metric("muster_intake_backlog_bytes")>>20, 60)
	testkit.Contains(t, f.refusal(string(large)), "code=503", "64 MiB")
	testkit.Check(t, conn.Publish(floodSubject, large))
	f.receiver.Expect(t, droppedPage)

	f.Stop(t, os.Kill)
	f.muster = f.machine.serve()
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"quota":0}`)
	testkit.Equal(t, "refusal", f.refusal(`{"summary":"Last"}`), "<nil>")
	// A kill can repeat the last pages.
	for testkit.Receive(t, f.receiver.Arrived, "the last page").String() != "ana page Last" {
		continue
	}
	testkit.Equal(t, "count of those that waited", testkit.List[views.Alert](f.API, "/alerts?q=waited")[0].Count, 4)
	testkit.Equal(t, "count of the one that passed them", testkit.List[views.Alert](f.API, "/alerts?q=urgent")[0].Count, 1)
}

func TestPendingDeliveriesAreBoundedAndKeepNoOtherSourceOut(t *testing.T) {
	if testing.Short() || testkit.Race {
		t.Skip("skipped: this test queues 300,000 deliveries")
	}
	f := newFlooded(t, 50)
	for member := range 50 {
		for contact := range 20 {
			f.Want(http.StatusCreated, fmt.Sprint("POST /users/member-", member, "/contacts"),
				fmt.Sprintf(`{"channel":"webhook","address":"%s/%d","delay":"1h"}`, f.receiver.URL, contact))
		}
	}
	source, more := f.As(f.key), func(count int, name string) string { return strings.ReplaceAll(toCrowd(count), `:"k`, `:"`+name) }
	for _, name := range []string{"a", "b", "c"} {
		source.Send(more(100, name))
	}
	testkit.Contains(t, source.Want(http.StatusServiceUnavailable, "POST /alerts", more(2, "d")).Body, "300000 pending deliveries")
	source.Send(more(1, "d"))
	source.Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`)
	testkit.Equal(t, "refusal over NATS", f.refusal(`{"summary":"Waited"}`), "<nil>")

	f.As(f.Source(`{"slug":"other","targets":["team:soc"]}`)).Send(`{"summary":"Urgent"}`)
	f.receiver.Expect(t, "ana page Urgent")
	source.Send(list(10, `{"key":"a%d","state":"resolved"}`))
	f.receiver.Expect(t, "ana page Waited")
}

func TestRestoreIsNotTakenForALossOfPublishedMessages(t *testing.T) {
	f := newFlooded(t, 0)
	testkit.Equal(t, "refusal", f.refusal(`{"summary":"Before"}`), "<nil>")
	f.receiver.Expect(t, "ana page Before")
	f.Stop(t, syscall.SIGTERM)
	f.machine.run(0, "muster", "backup", "file")
	f.machine.remove("nats")
	f.machine.removeModels()
	f.machine.run(0, "muster", "restore", "file")
	for _, summary := range []string{"After", "After a restart"} {
		f.muster = f.machine.serve()
		testkit.Equal(t, "refusal", f.refusal(`{"summary":"`+summary+`"}`), "<nil>")
		f.receiver.Expect(t, "ana page "+summary)
		f.Stop(t, syscall.SIGTERM)
	}
}

func TestEndOfASilenceOverManyAlertsPagesEachOnceAcrossAKill(t *testing.T) {
	const alerts = 1000
	f := newFlooded(t, 20)
	silence := testkit.Decode[views.Silence](f.Want(http.StatusCreated, "POST /silences", `{"sources":["flood"]}`))
	f.As(f.key).Send(strings.TrimSuffix(toCrowd(alerts), "]") + `,{"summary":"Last","severity":"info"}]`)
	f.Want(http.StatusNoContent, "DELETE /silences/"+string(silence.ID), "")
	f.Stop(t, os.Kill)
	f.muster = f.machine.serve()
	f.receiver.Expect(t, "ana page Last")
	testkit.Equal(t, "releases", len(testkit.List[views.Event](f.API, "/events?type=alert.released")), alerts+1)
}

func TestFiringAlertsFromAClockThatIsBehindAreReported(t *testing.T) {
	f := newFlooded(t, 0)
	began := time.Now().Add(-time.Hour)
	post := func(name string, endsAfter time.Duration) {
		f.As(f.key).Want(http.StatusOK, "POST //api/v2/alerts", fmt.Sprintf(`[{"labels":{"alertname":%q},"startsAt":%q,"endsAt":%q,"generatorURL":"http://prometheus"}]`,
			name, began.Format(time.RFC3339), began.Add(endsAfter).Format(time.RFC3339)))
	}
	for range 3 {
		post("ResolvedByOneReplica", time.Minute)
		post("ResolvedByTwo", time.Minute)
		post("ResolvedByTwo", 2*time.Minute)
	}
	post("Firing", 4*time.Minute)
	post("Firing", 5*time.Minute)
	testkit.Equal(t, "open alerts", f.metric("muster_open_alerts"), 0)
	post("Firing", 6*time.Minute)
	page := f.receiver.Expect(t, "ana page Firing alerts from flood page nobody, because its clock is behind Muster's")[0]
	testkit.Contains(t, page.Alerts[0].Details, "arrive 54m")
}

func TestMessageOfTooManyAlertsIsRefusedOrReported(t *testing.T) {
	f := newFlooded(t, 0)
	body := list(10_001, `{"summary":"Flood %d"}`)
	testkit.Contains(t, f.refusal(body), "code=413", "10,000 alerts")
	conn, _ := f.connect(f.key)
	testkit.Check(t, conn.Publish(floodSubject, []byte(body)))
	f.receiver.Expect(t, droppedPage)
}

func TestBacklogOfADeletedSourceDoesNotWaitForItsQuota(t *testing.T) {
	f := newFlooded(t, 0)
	f.Want(http.StatusOK, "PATCH /sources/flood", `{"quota":1}`)
	rejected := testkit.Feed(t, f.natsURL, ownerToken, "intake.rejected")
	conn, _ := f.connect(f.key)
	for i := range 4 {
		testkit.Check(t, conn.Publish(floodSubject, fmt.Appendf(nil, `{"summary":"Message %d"}`, i)))
	}
	f.receiver.Expect(t, "ana page Message 0")
	// This answer follows the storing of those before it.
	testkit.Must(conn.Request(floodSubject, []byte("{}"), testkit.Patience))
	f.Want(http.StatusNoContent, "DELETE /sources/flood", "")
	for range 3 {
		testkit.Receive(t, rejected, "a rejection")
	}
}
