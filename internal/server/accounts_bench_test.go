package server_test

import (
	"fmt"
	"net/http"
	"runtime"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func memoryInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc + stats.StackInuse)
}

// BenchmarkTakingOverAccounts times one node's start on 2,000 accounts, each with a team, a member and a source.
func BenchmarkTakingOverAccounts(b *testing.B) {
	const accounts = 2000
	f := start(b, func(c *server.Config) {
		c.NATS, c.Logger = testkit.NATS(b, b.TempDir(), -1).ClientURL(), testkit.Quiet()
	})
	last := f.tenants(accounts)[accounts-1]
	var each float64
	for b.Loop() {
		b.StopTimer()
		f.close()
		f.server = nil
		before := memoryInUse()
		b.StartTimer()
		f.open()
		b.StopTimer()
		f.As(last.token).Want(http.StatusOK, "GET /teams/soc", "")
		testkit.Equal(b, "accounts", f.metric("muster_accounts_led"), fmt.Sprint(accounts+1))
		each = (memoryInUse() - before) / accounts
		b.StartTimer()
	}
	b.ReportMetric(each, "bytes/account")
}
