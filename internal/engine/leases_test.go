package engine_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/intake"
)

const prometheusLease = 4 * time.Minute

// prometheus posts through the real door.
type prometheus struct {
	*fixture
	key   string
	began time.Time
}

func (prometheus) Received(format.Name, []commands.Receipt) {}

func (f *fixture) replaceKey() (key string) {
	testkit.Check(f.t, f.owner.Do(f.t.Context(), func(tx *commands.Tx) (err error) {
		_, key, err = tx.ReplaceSourceKey("prom")
		return err
	}))
	return key
}

func (f *fixture) prometheus() prometheus {
	f.configure(commands.SourceFields{})
	return prometheus{f, f.replaceKey(), f.now()}
}

func (p prometheus) alert(name string, endsAt time.Time) string {
	return fmt.Sprintf(`{"labels":{"alertname":%q},"startsAt":%q,"endsAt":%q}`, name, p.began.Format(time.RFC3339), endsAt.Format(time.RFC3339Nano))
}

func (p prometheus) firing(name string) string { return p.alert(name, p.now().Add(prometheusLease)) }

func (p prometheus) request(path, body string) int {
	mux, reply := http.NewServeMux(), httptest.NewRecorder()
	intake.Senders{Engine: p.engine, Counter: p, Logger: testkit.Quiet(), Bodies: payload.NewBudget()}.Register(mux)
	request := httptest.NewRequestWithContext(p.t.Context(), http.MethodPost, path, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+p.key)
	mux.ServeHTTP(reply, request)
	return reply.Code
}

func (p prometheus) post(want int, alerts ...string) {
	p.t.Helper()
	testkit.Equal(p.t, "status", p.request("/api/v2/alerts", "["+strings.Join(alerts, ",")+"]"), want)
}

// freeze moves the wall clock on while nothing runs, which is all that a process sees of having been stopped.
func (f *fixture) freeze(d time.Duration) {
	synctest.Wait()
	f.skew.Add(int64(d))
}

func TestNoRefusalLetsALeaseRunOut(t *testing.T) {
	for name, c := range map[string]struct {
		status int
		begin  func(prometheus)
		beside string
	}{
		"quota": {status: http.StatusServiceUnavailable, begin: func(p prometheus) {
			p.configure(commands.SourceFields{Quota: new(1)})
			source := p.source()
			testkit.Must(source.Admit(10))()
		}},
		"overload":     {status: http.StatusServiceUnavailable, begin: func(p prometheus) { testkit.Must(p.owner.Admit(30_000)) }},
		"replaced key": {status: http.StatusUnauthorized, begin: func(p prometheus) { p.replaceKey() }},
		"broken body":  {status: http.StatusBadRequest, begin: func(prometheus) {}, beside: ",{"},
		"too many":     {status: http.StatusRequestEntityTooLarge, begin: func(prometheus) {}, beside: strings.Repeat(`,{}`, 10_000)},
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(_ *testing.T, f *fixture) {
				p := f.prometheus()
				p.post(http.StatusOK, p.firing("DiskFull"))
				f.expect("ana page")
				c.begin(p)
				for range 8 {
					pass(time.Minute)
					p.post(c.status, p.firing("DiskFull")+c.beside)
				}
				pass(prometheusLease - time.Second)
				f.expect()
				pass(time.Second)
				f.expect("ana resolved")
			})
		})
	}
}

func TestRefusalsOfAStrangerKeepNoLease(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		p := f.prometheus()
		p.post(http.StatusOK, p.firing("DiskFull"))
		p.key += "x"
		pass(time.Minute)
		p.post(http.StatusUnauthorized, p.firing("DiskFull"))
		pass(prometheusLease - time.Minute)
		f.expect("ana page", "ana resolved")
	})
}

func TestRenewalThatWaitsForTheLogIsInTime(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		p := f.prometheus()
		p.post(http.StatusOK, p.firing("DiskFull"))
		f.expect("ana page")
		pass(prometheusLease - 300*time.Millisecond)
		hold := make(chan struct{})
		f.log.set(func() { f.log.hold = hold })
		go func() { testkit.Check(t, f.engine.Probe(t.Context())) }()
		synctest.Wait()
		go p.post(http.StatusOK, p.firing("DiskFull"))
		pass(600 * time.Millisecond)
		close(hold)
		pass(time.Minute)
		f.expect()
	})
}

func TestStallResolvesNothingAndIgnoresNoFreshResend(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		p := f.prometheus()
		p.post(http.StatusOK, p.firing("Firing"), p.firing("Ended"), p.firing("Forgotten"))
		f.expect("ana page", "ana page", "ana page")
		var backlog []string
		for minute := range 10 {
			end := f.now().Add(time.Duration(minute)*time.Minute + prometheusLease + time.Millisecond)
			backlog = append(backlog, p.alert("Firing", end), p.alert("Began", end))
		}
		ended := p.alert("Ended", f.now().Add(5*time.Minute))
		f.freeze(10 * time.Minute)
		// The last of these to be read has a millisecond of its lease left.
		for _, request := range backlog[:14] {
			p.post(http.StatusOK, request)
		}
		p.post(http.StatusOK, ended)
		f.expect("ana page")

		pass(time.Minute)
		p.post(http.StatusOK, p.firing("Firing"), p.firing("Began"), ended)
		testkit.Equal(f.t, "resolved", f.expect("ana resolved")[0].Alerts[0].Summary, "Ended")
		pass(prometheusLease - time.Minute - time.Second)
		f.expect()
		pass(time.Second)
		testkit.Equal(f.t, "lapsed", f.expect("ana resolved")[0].Alerts[0].Summary, "Forgotten")
	})
}

func TestResolutionThatCannotBeAStaleResendCountsAtOnceAfterAStall(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		p := f.prometheus()
		p.post(http.StatusOK, p.firing("Early"), p.firing("Late"))
		f.expect("ana page", "ana page")
		early := p.alert("Early", f.now().Add(time.Second))
		f.freeze(10 * time.Minute)
		p.post(http.StatusOK, early)
		pass(2 * time.Second)
		p.post(http.StatusOK, p.alert("Late", f.now()))
		f.expect("ana resolved", "ana resolved")
	})
}

func TestStallMissesNoHeartbeatAndShortOnesHideNone(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		f.configure(commands.SourceFields{Heartbeat: commands.Given("1m")})
		f.ping()
		f.freeze(10 * time.Minute)
		pass(time.Minute)
		f.expect()
		f.ping()
		for range 30 {
			f.freeze(2 * time.Second)
			testkit.Check(f.t, f.engine.Probe(f.t.Context()))
			pass(200 * time.Millisecond)
		}
		f.expect("ana page")
	})
}

func TestLaterStartPagesOnlyIfMusterMayHaveMissedTheResolution(t *testing.T) {
	troubles := map[string]func(prometheus){
		"restart": func(p prometheus) {
			p.stop()
			p.start()
		},
		"stall":   func(p prometheus) { p.freeze(time.Minute) },
		"refusal": func(p prometheus) { p.post(http.StatusBadRequest, "{") },
	}
	for name, trouble := range troubles {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(_ *testing.T, f *fixture) {
				p := f.prometheus()
				resend := func() {
					p.post(http.StatusOK, p.firing("DiskFull"))
					pass(time.Minute)
				}
				for range 3 {
					resend()
				}
				f.expect("ana page")

				// Prometheus restarts, which is no new episode then or after the trouble.
				p.began = f.now()
				resend()
				trouble(p)
				resend()
				f.expect()

				p.began = f.now()
				trouble(p)
				resend()
				resend()
				f.expect("ana page")
			})
		})
	}
}

func TestFullSourceRenewsItsOpenAlertsAndLetsTheEndedOnesMakeRoom(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		p := f.prometheus()
		p.configure(commands.SourceFields{MaxOpenAlerts: new(2)})
		p.post(http.StatusOK, p.firing("Stays"), p.firing("Ends"))
		for range 3 {
			pass(time.Minute)
			p.post(http.StatusServiceUnavailable, p.firing("New"), p.firing("Stays"))
		}
		pass(time.Minute)
		p.post(http.StatusOK, p.firing("New"), p.firing("Stays"))
		var open []string
		for _, alert := range f.owner.Account.State().Alerts.All() {
			if alert.Resolved.At.IsZero() {
				open = append(open, alert.Summary)
			}
		}
		testkit.Equal(t, "open", open, []string{"Stays", "New"})
	})
}
