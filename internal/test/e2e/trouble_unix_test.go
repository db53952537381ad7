//go:build unix

package e2e

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	resendEvery = 250 * time.Millisecond
	shortLease  = 2 * time.Second
)

// resend posts an alert as Prometheus does, and waits for no answer. For each request it says when it was made, and then its status.
func (p paged) resend(name string) (sent <-chan time.Time, statuses <-chan int) {
	made, answered := make(chan time.Time, 1000), make(chan int, 1000)
	ctx, stop := context.WithCancel(p.t.Context())
	var requests sync.WaitGroup
	began := time.Now()
	post := func(now time.Time) {
		body := fmt.Sprintf(`[{"labels":{"alertname":%q,"team":"soc"},"startsAt":%q,"endsAt":%q}]`,
			name, began.Format(time.RFC3339Nano), now.Add(shortLease).Format(time.RFC3339Nano))
		request := testkit.Must(http.NewRequestWithContext(ctx, http.MethodPost, p.URL+"/api/v2/alerts?key="+p.key, strings.NewReader(body)))
		if response, err := http.DefaultClient.Do(request); err == nil {
			answered <- response.StatusCode
			_ = response.Body.Close()
		}
	}
	requests.Go(func() {
		ticker := time.NewTicker(resendEvery)
		defer ticker.Stop()
		for range cap(made) {
			select {
			case now := <-ticker.C:
				made <- now
				requests.Go(func() { post(now) })
			case <-ctx.Done():
				return
			}
		}
	})
	p.t.Cleanup(func() {
		stop()
		requests.Wait()
	})
	return made, answered
}

// resendsFor returns once the producer has gone on for that long from now.
func resendsFor(t *testing.T, sent <-chan time.Time, d time.Duration) {
	t.Helper()
	until := time.Now().Add(d)
	for at := (time.Time{}); at.Before(until); {
		at = testkit.Receive(t, sent, "a resend")
	}
}

func (p paged) states() (states []events.AlertState) {
	for _, alert := range testkit.List[views.Alert](p.API, "/alerts") {
		states = append(states, alert.State)
	}
	return states
}

func TestSourcePastItsQuotaKeepsItsFiringAlerts(t *testing.T) {
	t.Parallel()
	p := newPaged(t)
	p.Want(http.StatusOK, "PATCH /sources/monitoring", `{"quota":1}`)
	sent, statuses := p.resend("DiskFull")
	p.expect(events.MessagePage)
	resendsFor(t, sent, 2*shortLease)
	testkit.Equal(t, "answers", []int{<-statuses, <-statuses}, []int{http.StatusOK, http.StatusServiceUnavailable})
	testkit.Equal(t, "alerts", p.states(), []events.AlertState{events.StateTriggered})
}

func TestFrozenServerResolvesAndOpensNothingOnWaking(t *testing.T) {
	t.Parallel()
	p := newPaged(t)
	sent, _ := p.resend("DiskFull")
	p.expect(events.MessagePage)
	job := p.Source(`{"slug":"job","targets":["team:soc"],"heartbeat":"3s"}`)
	p.Signal(t, syscall.SIGSTOP)
	resendsFor(t, sent, 2*shortLease)
	p.Signal(t, syscall.SIGCONT)
	resendsFor(t, sent, shortLease/4)
	p.run(0, testkit.Program(t, "curl"), "-sf", p.URL+"/intake/heartbeat?key="+job)
	p.Want(http.StatusOK, "PATCH /sources/job", `{"heartbeat":"1h"}`)
	resendsFor(t, sent, shortLease)
	testkit.Equal(t, "alerts", p.states(), []events.AlertState{events.StateTriggered})
}

func TestHangingReceiversLeaveFilesForOtherPages(t *testing.T) {
	t.Parallel()
	m, receiver := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken), testkit.NewReceiver(t)
	process := m.start("sh", "-c", "ulimit -n 256 && exec muster serve --listen=127.0.0.1:0 --nats-listen=127.0.0.1:0 --allow-webhook-net=127.0.0.0/8")
	api := testkit.API{TB: t, URL: process.Await(t, `msg=ready url=(\S+)`)[1], Token: ownerToken}
	hanging := testkit.NewReceiver(t)
	var members, alerts []string
	for i := range 32 {
		members, alerts = append(members, fmt.Sprint("dead", i)), append(alerts, fmt.Sprintf(`{"summary":"Alert %d","targets":["team:dead"]}`, i))
		hanging.Answer("/"+members[i], testkit.Hang)
	}
	api.Team("dead", hanging, members...)
	api.Team("soc", receiver, "ana")
	api.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(alerts, ",")+"]")
	for heard := map[string]bool{}; len(heard) < len(members); {
		heard[testkit.Receive(t, hanging.Arrived, "a first page for each").Recipient.Username] = true
	}
	api.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	receiver.Expect(t, "ana page Disk full")
	// An attempt that failed in another way had no file to open.
	for _, delivery := range testkit.List[views.Delivery](api, "/deliveries?state=pending") {
		if delivery.Attempts > 0 && delivery.Detail != "no answer in time" {
			t.Fatalf("an attempt failed: %s", delivery.Detail)
		}
	}
}

func TestKilledServerStillTellsOfTheResolutionAndSaysThatThePageMayHaveArrived(t *testing.T) {
	t.Parallel()
	p := newPaged(t)
	p.receiver.Answer("/ana", testkit.Hang)
	id := p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	p.expect(events.MessagePage)
	p.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	p.Stop(t, os.Kill)
	p.receiver.Answer("/ana", nil)
	p.muster = p.serve()
	p.expect(events.MessageResolved)
	testkit.Contains(t, p.Want(http.StatusOK, "GET /alerts/"+id+"/explain?user=ana", "").Body, "The page to ana may have arrived", `"may_have_arrived":true`)
	testkit.Contains(t, p.Want(http.StatusOK, "GET /alerts/"+id+"/deliveries", "").Body, `"may_have_arrived":true`)
}
