package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// smallDisk is a file system of the test's own, which another program can fill.
type smallDisk struct {
	t   *testing.T
	dir string
}

func newSmallDisk(t *testing.T) smallDisk {
	t.Helper()
	dir := testkit.SmallDisk(t, "size=64m")
	return smallDisk{t, dir}
}

// fill takes all the space that is free, less some bytes.
func (d smallDisk) fill(leave int64) {
	d.t.Helper()
	file := testkit.Must(os.OpenFile(filepath.Join(d.dir, "filler"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
	defer file.Close()
	if _, err := file.Write(make([]byte, 64<<20)); !errors.Is(err, syscall.ENOSPC) {
		d.t.Fatalf("the disk did not fill: %v", err)
	}
	testkit.Check(d.t, file.Truncate(testkit.Must(file.Stat()).Size()-leave))
}

func (d smallDisk) empty() { testkit.Check(d.t, os.Remove(filepath.Join(d.dir, "filler"))) }

func pagedOn(t *testing.T, disk smallDisk, env ...string) paged {
	t.Helper()
	p := paged{machine: newMachine(t, append(env, "MUSTER_DATA="+filepath.Join(disk.dir, "data"))...), receiver: testkit.NewReceiver(t)}
	p.muster = p.serve()
	p.Team("soc", p.receiver, "ana")
	return p
}

func (p paged) metrics() string { return p.Want(http.StatusOK, "GET //metrics", "").Body }

func TestOpenAlertsGoOnAndAStartWorksOnAFullDisk(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t)
	p := pagedOn(t, disk)
	p.Team("leads", p.receiver, "dana")
	p.Team("managers", p.receiver, "max")
	p.Want(http.StatusCreated, "POST /policies", `{"slug":"night","steps":[{"targets":["team:soc"],"wait":"2s"},{"targets":["team:leads"],"wait":"1h"}]}`)
	p.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","acknowledge_within":"3s","escalate_to":["team:managers"]}`)
	key := p.Source(`{"slug":"app","policy":"night","sla":"gold"}`)
	id := p.As(key).Send(`{"summary":"Down"}`)
	p.expect(events.MessagePage)

	disk.fill(0)
	testkit.Contains(t, p.As(key).Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`).Body, "disk is full")
	p.Want(http.StatusOK, "GET //readyz", "")
	testkit.Contains(t, p.metrics(), "muster_disk_at_reserve 1")
	for waiting := map[string]bool{"dana": true, "max": true}; len(waiting) > 0; {
		delete(waiting, testkit.Receive(t, p.receiver.Arrived, "the step and the breach").Recipient.Username)
	}

	for _, signal := range []os.Signal{os.Kill, syscall.SIGTERM} {
		p.Stop(t, signal)
		disk.fill(0)
		p.muster = p.serve()
		testkit.Contains(t, p.run(0, "env", "MUSTER_TOKEN="+ownerToken, "muster", "whoami"), "owner")
	}
	p.As(key).Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`)
	conn := testkit.ConnectNATS(t, p.natsURL, key)
	refusal := testkit.Must(conn.Request("muster.alerts.default.app", []byte(`{"summary":"Other","severity":"critical"}`), testkit.Patience))
	testkit.Contains(t, string(refusal.Data), "disk is full")
	raised := testkit.Feed(t, p.natsURL, ownerToken, "alert.severity_raised")
	testkit.Must(conn.Request("muster.alerts.default.app", []byte(`{"summary":"Down","severity":"critical"}`), testkit.Patience))
	testkit.Receive(t, raised, "the higher severity")
	p.Want(http.StatusCreated, "POST /users", `{"username":"cleo"}`)
	p.Want(http.StatusOK, "POST /alerts/"+id+"/acknowledge", "")
	p.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")

	disk.empty()
	p.Await(t, "the disk has free space again")
	p.As(key).Send(`{"summary":"Taken"}`)
	testkit.Equal(t, "alerts", p.states(), []events.AlertState{events.StateTriggered, events.StateResolved})
	testkit.Contains(t, p.metrics(), "muster_disk_at_reserve 0")
}

func TestFallbackIsToldOfAFullDiskAndOfItsEndAfterARestart(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t)
	p := pagedOn(t, disk)
	p.Want(http.StatusOK, "PATCH /account", `{"fallback":"team:soc"}`)
	// With no reserve left, no new file can be written.
	testkit.Check(t, os.Remove(filepath.Join(disk.dir, "data", "reserve")))
	disk.fill(0)
	page := p.expect(events.MessagePage)
	testkit.Equal(t, "the page", fmt.Sprint(page.Severity, ": ", page.Summary, page.AckURL), "critical: Muster is refusing new alerts, because its disk is full")
	p.Stop(t, syscall.SIGTERM)
	disk.empty()
	p.muster = p.serve()
	testkit.Equal(t, "the resolved alert", p.expect(events.MessageResolved).ID, page.ID)
	testkit.Equal(t, "alerts in the log", p.states(), nil)
}

func TestBackupOnTheLogsDiskStaysOutOfTheReserve(t *testing.T) {
	t.Parallel()
	disk := newSmallDisk(t)
	dir := filepath.Join(disk.dir, "backups")
	p := pagedOn(t, disk, "MUSTER_BACKUP_DIR="+dir, "MUSTER_BACKUP_EVERY=1s", "MUSTER_BACKUP_KEEP=1")
	p.Await(t, "took a backup")
	disk.fill(24 << 20)
	p.Await(t, "cannot take a backup.*less than 32 MiB")
	testkit.Equal(t, "files", len(testkit.Must(filepath.Glob(filepath.Join(dir, "muster-*")))), 1)
	p.Send(`{"summary":"Taken","targets":["team:soc"]}`)
}
