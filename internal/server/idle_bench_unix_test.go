//go:build unix

package server_test

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// BenchmarkIdleDeadlines measures the CPU that a whole server uses in 20 s with nothing to do.
func BenchmarkIdleDeadlines(b *testing.B) {
	for _, alerts := range []int{0, 100_000} {
		b.Run(fmt.Sprint(alerts, " pending"), func(b *testing.B) {
			f := start(b)
			f.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","resolve_within":"1w"}`)
			source := f.As(f.Source(`{"slug":"prom","sla":"gold"}`))
			for first := 0; first < alerts; first += 1000 {
				var batch []string
				for i := range 1000 {
					batch = append(batch, fmt.Sprintf(`{"summary":"Disk %d is full"}`, first+i))
				}
				source.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(batch, ",")+"]")
			}
			// A clean restart leaves no snapshot to be written and no garbage to be collected.
			f.close()
			f.open()
			for f.Do("GET /alerts?limit=1", "").Status != http.StatusOK {
				b.Log("the read models are catching up")
			}
			testkit.Equal(b, "open alerts", f.metric("muster_open_alerts"), fmt.Sprint(alerts))
			debug.FreeOSMemory()
			before := cpuTime(b)
			for b.Loop() {
				<-time.After(20 * time.Second)
			}
			b.ReportMetric(float64((cpuTime(b)-before).Microseconds())/1000/b.Elapsed().Seconds(), "cpu-ms/s")
		})
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	testkit.Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
