package e2e

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestBackupFromTheTimerCanBeRestored(t *testing.T) {
	t.Parallel()
	p := newPaged(t)
	p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	p.Stop(t, os.Kill)
	p.env = append(p.env, "MUSTER_BACKUP_DIR=backups/muster")
	p.muster = p.serve()
	file := p.Await(t, `took a backup" file=(\S+)`)[1]
	metrics := p.Want(http.StatusOK, "GET //metrics", "").Body
	testkit.Contains(t, metrics, "muster_backup_interval_seconds 21600")
	testkit.Equal(t, "a time in the metric", regexp.MustCompile(`(?m)^muster_backup_last_success_timestamp_seconds [1-9]`).MatchString(metrics), true)
	p.Stop(t, os.Kill)

	p.env = append(p.env, "MUSTER_DATA=restored", "MUSTER_SECRET_KEY_FILE=muster-data/secret.key")
	p.run(0, "muster", "restore", file)
	p.muster = p.serve()
	testkit.Equal(t, "alerts", p.states(), []events.AlertState{events.StateTriggered})
}

func TestBadBackupFlagsStopTheStart(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	testkit.Check(t, os.WriteFile(filepath.Join(m.dir, "file"), nil, 0o600))
	for _, c := range []struct{ dir, flag, want string }{
		{"", "--backup-every=1h", "need --backup-dir"},
		{"backups", "--backup-every=10ms", "1s or longer"},
		{"backups", "--backup-keep=0", "1 or more"},
		{"file", "--backup-keep=1", "choose another with --backup-dir"},
	} {
		process := m.start("muster", "serve", "--listen=127.0.0.1:0", "--nats-listen=off", "--backup-dir="+c.dir, c.flag)
		testkit.Equal(t, "refused", process.Wait(t) != 0, true)
		testkit.Contains(t, process.String(), c.want)
	}
}

func TestDamagedSQLitePagesAreRebuiltWhileTheServerRuns(t *testing.T) {
	t.Parallel()
	p := newPaged(t)
	p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	p.expect(events.MessagePage)
	p.Stop(t, os.Interrupt)
	const pageSize = 4096
	path := filepath.Join(p.dir, "muster-data", "read-models.db")
	data := testkit.Must(os.ReadFile(path))
	for start := 0; start < len(data); start += pageSize {
		if page := data[start : start+pageSize]; bytes.Contains(page, []byte("Disk full")) {
			clear(page)
		}
	}
	testkit.Check(t, os.WriteFile(path, data, 0o600))

	p.muster = p.serve()
	// The query that finds the damage is answered with 503.
	p.Do("GET /alerts", "")
	p.Await(t, "the read models have been emptied")
	testkit.Equal(t, "alerts", p.states(), []events.AlertState{events.StateTriggered})
	p.run(0, "muster", "verify")
}
