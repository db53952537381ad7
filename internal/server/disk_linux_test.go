package server_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestFullDiskIsAnsweredWith503AndNeedsNoRestart(t *testing.T) {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=48m"); err != nil {
		t.Skipf("skipped: this test needs to mount a small file system: %v", err)
	}
	t.Cleanup(func() { testkit.Check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	f := start(t, func(c *server.Config) { c.DataDir = dir })
	key, filler := f.soc(), filepath.Join(dir, "filler")
	source := f.As(key)
	for round, published := range []bool{false, true} {
		testkit.Contains(t, fmt.Sprint(os.WriteFile(filler, make([]byte, 48<<20), 0o600)), "no space")
		testkit.Contains(t, source.Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`).Body, "disk is full")
		f.Want(http.StatusServiceUnavailable, "GET //readyz", "")
		if published {
			// This goes past Muster, straight to the store, whose write fails.
			conn, _ := f.connect(key)
			testkit.Check(t, conn.Publish(promSubject, fmt.Appendf(nil, `{"summary":"Refused","details":"%065536d"}`, 0)))
			f.logs.Await(t, "no space left")
		}
		testkit.Check(t, os.Remove(filler))
		if published {
			f.logs.Await(t, "(?s)the store has been started again.*the link to NATS is back")
		}
		source.Send(fmt.Sprintf(`{"summary":"Round %d"}`, round))
		f.receiver.Expect(t, fmt.Sprint("ana page Round ", round), fmt.Sprint("ben page Round ", round))
	}
	conn, _ := f.connect(key)
	testkit.Check(t, conn.Publish(promSubject, []byte(`{"summary":"Published"}`)))
	f.receiver.Expect(t, "ana page Published", "ben page Published")
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts")), 3)
	testkit.Equal(t, "problems", f.problems(), "")
}
