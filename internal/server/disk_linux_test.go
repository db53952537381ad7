package server_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func onSmallDisk(t *testing.T) func(*server.Config) {
	t.Helper()
	dir := testkit.SmallDisk(t, "size=48m")
	return func(c *server.Config) { c.DataDir = dir }
}

func (f *fixture) inDataDir(name string) string { return filepath.Join(f.config.DataDir, name) }

// fillDisk leaves that many bytes free.
func (f *fixture) fillDisk(leave int64) (empty func()) {
	f.t.Helper()
	filler := f.inDataDir("filler")
	testkit.Contains(f.t, fmt.Sprint(os.WriteFile(filler, make([]byte, 48<<20), 0o600)), "no space")
	testkit.Check(f.t, os.Truncate(filler, f.sizeOf("filler")-leave))
	return func() { testkit.Check(f.t, os.Remove(filler)) }
}

func (f *fixture) sizeOf(name string) int64 { return testkit.Must(os.Stat(f.inDataDir(name))).Size() }

func TestFullDiskIsAnsweredWith503AndNeedsNoRestart(t *testing.T) {
	f := start(t, onSmallDisk(t))
	key := f.soc()
	source := f.As(key)
	conn, _ := f.connect(key)
	publish := func(body string) string {
		return string(testkit.Must(conn.Request(promSubject, []byte(body), testkit.Patience)).Data)
	}
	source.Send(`{"summary":"Open","key":"open"}`)
	f.receiver.Expect(t, "ana page Open", "ben page Open")

	empty := f.fillDisk(0)
	testkit.Contains(t, source.Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`).Body, "disk is full")
	testkit.Contains(t, publish(`{"summary":"Refused"}`), `"code":503`, "disk is full")
	f.Want(http.StatusOK, "GET //readyz", "")
	testkit.Contains(t, publish(`{"key":"open","state":"resolved"}`), `"seq"`)
	f.receiver.Expect(t, "ana resolved Open", "ben resolved Open")

	empty()
	source.Send(`{"summary":"Posted"}`)
	testkit.Contains(t, publish(`{"summary":"Published"}`), `"seq"`)
	f.receiver.Expect(t, "ana page Posted", "ben page Posted", "ana page Published", "ben page Published")
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts")), 3)
	testkit.Equal(t, "problems", f.problems(), "")
}

func TestWritesStopOnlyWhenTheReserveIsUsedUp(t *testing.T) {
	f := start(t, onSmallDisk(t))
	f.soc()
	// With no reader waiting, the projector would still be writing when the disk fills.
	testkit.List[views.Alert](f.API, "/alerts")
	empty := f.fillDisk(0)
	f.Want(http.StatusCreated, "POST /users", `{"username":"cleo"}`)
	if left := f.sizeOf("reserve"); left < 7<<20 {
		t.Fatalf("one small write left %d bytes of the reserve", left)
	}
	f.Want(http.StatusServiceUnavailable, "GET /alerts", "")
	f.logs.Await(t, "cannot update the read models.*too little free space")

	// The other program takes what is released, again and again.
	refused := testkit.Reply{}
	for i := 0; refused.Status != http.StatusServiceUnavailable; i++ {
		testkit.Contains(t, fmt.Sprint(os.WriteFile(f.inDataDir(fmt.Sprint("more", i)), make([]byte, 1<<20), 0o600)), "no space")
		refused = f.Do("POST /users", fmt.Sprintf(`{"username":"user%d"}`, i))
	}
	testkit.Contains(t, refused.Body, "disk is full")
	if left := f.sizeOf("reserve"); left > 256<<10 {
		t.Fatalf("a write was refused with %d bytes of the reserve left", left)
	}
	f.Want(http.StatusServiceUnavailable, "GET //readyz", "")

	empty()
	f.logs.Await(t, "(?s)the log is back.*the read models have caught up|the read models have caught up.*the log is back")
	f.close()
	f.open()
	testkit.Equal(t, "the reserve", f.sizeOf("reserve"), 8<<20)
	testkit.Equal(t, "problems", f.problems(), "")
}

func TestAtTheReserveListsAndPreviewsGoOnButNotTheWatchdogOrSnapshots(t *testing.T) {
	outside := httptest.NewServer(testkit.Status(http.StatusOK))
	defer outside.Close()
	f := start(t, onSmallDisk(t), func(c *server.Config) { c.WatchdogURL, c.WatchdogEvery = outside.URL, 50*time.Millisecond })
	source := f.As(f.Source(`{"slug":"prom"}`))
	// Enough events for a snapshot at the stop.
	var alerts []string
	for i := range 600 {
		alerts = append(alerts, fmt.Sprintf(`{"summary":"Alert %d"}`, i))
	}
	source.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(alerts, ",")+"]")
	id := testkit.List[views.Alert](f.API, "/alerts?limit=1000")[0].ID

	f.fillDisk(12 << 20)
	f.logs.Await(t, "the watchdog is not being pinged.*down to its reserve")
	f.Want(http.StatusOK, "POST /alerts/"+string(id)+"/acknowledge", "")
	testkit.Equal(t, "acknowledged alerts", len(testkit.List[views.Alert](f.API, "/alerts?state=acknowledged")), 1)
	testkit.Lacks(t, f.Want(http.StatusOK, "POST /preview", `{"source":"prom","alert":{"summary":"What if"}}`).Body, "disk is full")
	f.close()
	testkit.Contains(t, f.logs.String(), "cannot save a snapshot")
}

// With an existing NATS, there is no reserve file to give up.
func TestStartGoesOnWithoutSavingTheCLIsSettings(t *testing.T) {
	f := start(t, onSmallDisk(t), withExternalNATS(t), func(c *server.Config) { c.Postgres = "postgres://" + testkit.FreeAddress(t) + "/muster" })
	f.close()
	empty := f.fillDisk(0)
	f.open()
	f.Want(http.StatusOK, "GET /me", "")
	empty()
	f.logs.Await(t, "the CLI's settings have been saved")
	testkit.Equal(t, "URL", testkit.Must(server.ReadLocal(f.config.DataDir)).URL, f.server.URL)
}
