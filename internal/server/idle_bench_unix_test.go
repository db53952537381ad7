//go:build unix

package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// BenchmarkIdleDeadlines measures the CPU that a whole server uses in 20 s with nothing to do.
func BenchmarkIdleDeadlines(b *testing.B) {
	for _, alerts := range []int{0, 100_000} {
		b.Run(fmt.Sprint(alerts, " pending"), func(b *testing.B) {
			f := start(b)
			f.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1w"}`)
			openAlerts(b, f, f.Source(`{"slug":"prom","sla":"gold"}`), alerts)
			measureIdleCPU(b)
		})
	}
}

// BenchmarkHeldAlerts measures the CPU that 100,000 alerts cost while a calendar holds them, and another team's pages while they are released.
func BenchmarkHeldAlerts(b *testing.B) {
	f := start(b)
	sink := httptest.NewServer(testkit.Status(http.StatusOK))
	b.Cleanup(sink.Close)
	f.User("cleo", events.RoleUser)
	f.Want(http.StatusCreated, "POST /users/cleo/contacts", `{"channel":"webhook","address":"`+sink.URL+`"}`)
	opensAt := func(at time.Time) string {
		return fmt.Sprintf(`{"slug":"office","hours":[{"from":%q,"to":%q}]}`, at.UTC().Format("15:04"), at.UTC().Add(time.Hour).Format("15:04"))
	}
	f.Want(http.StatusCreated, "POST /calendars", opensAt(time.Now().Add(6*time.Hour)))
	live := f.soc()
	last := openAlerts(b, f, f.Source(`{"slug":"warnings","targets":["user:cleo"],"routes":[{"hold_outside":"office"}]}`), 100_000)
	measureIdleCPU(b)

	opening := time.Now().Add(70 * time.Second).Truncate(time.Minute)
	f.Want(http.StatusOK, "PATCH /calendars/office", opensAt(opening))
	<-time.After(time.Until(opening) - time.Second)
	var waits []time.Duration
	for tick := time.Tick(50 * time.Millisecond); testkit.Decode[views.Alert](f.Want(http.StatusOK, "GET /alerts/"+string(last), "")).Held != nil; <-tick {
		summary, began := fmt.Sprint("Live ", len(waits)), time.Now()
		f.As(live).Send(`{"summary":"` + summary + `"}`)
		f.receiver.Expect(b, "ana page "+summary, "ben page "+summary)
		waits = append(waits, time.Since(began))
	}
	slices.Sort(waits)
	b.ReportMetric(time.Since(opening).Seconds(), "release-s")
	b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "median-page-ms")
	b.ReportMetric(waits[len(waits)-1].Seconds()*1000, "slowest-page-ms")
}

// openAlerts sends alerts with a source's key, restarts the server, and returns the last alert's ID.
func openAlerts(b *testing.B, f *fixture, key string, alerts int) (last events.AlertID) {
	b.Helper()
	for first := 0; first < alerts; first += 1000 {
		var batch []string
		for i := range 1000 {
			batch = append(batch, fmt.Sprintf(`{"summary":"Disk %d is full"}`, first+i))
		}
		last = testkit.Decode[views.Sent](f.As(key).Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(batch, ",")+"]")).Items[999].ID
	}
	// A clean restart leaves no snapshot to be written and no garbage to be collected.
	f.close()
	f.open()
	for f.Do("GET /alerts?limit=1", "").Status != http.StatusOK {
		b.Log("the read models are catching up")
	}
	testkit.Equal(b, "open alerts", f.metric("muster_open_alerts"), fmt.Sprint(alerts))
	return last
}

func measureIdleCPU(b *testing.B) {
	b.Helper()
	debug.FreeOSMemory()
	before := cpuTime(b)
	for b.Loop() {
		<-time.After(20 * time.Second)
	}
	b.ReportMetric(float64((cpuTime(b)-before).Microseconds())/1000/b.Elapsed().Seconds(), "cpu-ms/s")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	testkit.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
