package server_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func (f *fixture) backup() []byte {
	return []byte(f.As(operatorToken).Want(http.StatusOK, "GET /"+server.BackupPath, "").Body)
}

func (f *fixture) keyFile() string { return filepath.Join(f.config.DataDir, "secret.key") }

func (f *fixture) problems() string {
	reports := testkit.Get[[]backup.Report](f.API, "/"+server.VerifyPath)
	return strings.Join(reports[0].Problems, "\n")
}

func restore(ctx context.Context, file []byte, into server.Storage, key string) error {
	_, err := server.Offline{Storage: into, Logger: testkit.Quiet()}.Restore(ctx, bytes.NewReader(file), key,
		func(string) backup.Progress { return func(uint64, uint64) {} })
	return err
}

func TestBackupOfOneMachineRestoresIntoAClusterAndGoesOnEscalating(t *testing.T) {
	_, inShippedCluster := shippedNATS(t)
	old := start(t, func(c *server.Config) { c.PublicURL = "http://muster.test" })
	source, delivered := old.As(old.soc()), old.feed("delivery.succeeded")
	other := old.tenants(1)[0]
	old.Team("leads", old.receiver, "dana")
	taken := source.Send(`{"summary":"Taken"}`)
	old.receiver.Expect(t, "ana page Taken", "ben page Taken")
	old.Want(http.StatusOK, "POST /alerts/"+taken+"/acknowledge", "")
	old.receiver.Expect(t, "ana acknowledged Taken", "ben acknowledged Taken")
	old.Want(http.StatusCreated, "POST /slas", `{"slug":"gold","acknowledge_within":"5s","escalate_to":["team:leads"]}`)
	old.Want(http.StatusOK, "PATCH /sources/prom", `{"sla":"gold"}`)
	source.Send(`{"summary":"Open"}`)
	old.receiver.Expect(t, "ana page Open", "ben page Open")
	for range 6 {
		testkit.Receive(t, delivered, "an outcome")
	}
	answers := func(f *fixture) (bodies []string) {
		for _, path := range []string{"/users", "/teams", "/teams/soc/members", "/users/ana/contacts", "/sources", "/slas", "/alerts?q=taken",
			"/alerts/" + taken + "/deliveries", "/events?type=alert.triggered"} {
			bodies = append(bodies, f.Want(http.StatusOK, "GET "+path, "").Body)
		}
		return append(bodies, f.As(other.token).Want(http.StatusOK, "GET /users", "").Body)
	}
	file, before := old.backup(), answers(old)
	old.close()

	configure := func(c *server.Config) {
		inShippedCluster(c)
		c.SecretKeyFile = old.keyFile()
	}
	target := server.Config{Storage: server.Storage{DataDir: t.TempDir()}}
	configure(&target)
	testkit.Check(t, restore(t.Context(), file, target.Storage, old.keyFile()))
	for _, node := range []*fixture{start(t, configure), start(t, configure)} {
		testkit.Equal(t, "answers", answers(node), before)
		testkit.Equal(t, "problems", node.problems(), "")
	}
	for hook := ""; hook != "dana sla_breach Open"; {
		hook = testkit.Receive(t, old.receiver.Arrived, "the escalation").String()
		testkit.Contains(t, hook, "sla_breach Open")
	}
}

func TestRestoreIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	f := start(t)
	f.soc()
	file, target := f.backup(), server.Storage{DataDir: filepath.Join(t.TempDir(), "new")}
	refused := func(file []byte, key, cause string) {
		t.Helper()
		testkit.Contains(t, fmt.Sprint(restore(t.Context(), file, target, key)), cause)
		_, err := os.Stat(target.DataDir)
		testkit.Equal(t, "the target is untouched", errors.Is(err, os.ErrNotExist), true)
	}
	for at := len("muster backup "); at < len(file); at++ {
		altered := slices.Clone(file)
		altered[at] ^= 1
		refused(altered, f.keyFile(), "truncated or has been altered")
		refused(file[:at], f.keyFile(), "truncated or has been altered")
	}
	refused(append(slices.Clone(file), '\n'), f.keyFile(), "truncated or has been altered")
	refused(nil, f.keyFile(), "not one that muster backup wrote")
	refused(file, "", "secret.key is missing")
	refused(file, keyFile(t, strings.Repeat("k", 32)), "not the one that this data was sealed with")

	testkit.Contains(t, fmt.Sprint(restore(t.Context(), file, f.config.Storage, "")), "in use")
	f.close()
	testkit.Contains(t, fmt.Sprint(restore(t.Context(), file, f.config.Storage, "")), "already holds data")
}

func TestRestoreThatBrokeOffIsNotServedAndCanBeRunAgain(t *testing.T) {
	f := start(t)
	f.tenants(2)
	file, config := f.backup(), f.config
	config.DataDir, config.SecretKeyFile = t.TempDir(), f.keyFile()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := server.Offline{Storage: config.Storage, Logger: testkit.Quiet()}.Restore(ctx, bytes.NewReader(file), f.keyFile(), func(stage string) backup.Progress {
		return func(done, total uint64) {
			if stage == "Writing the log" && done > total/2 {
				cancel()
			}
		}
	})
	testkit.Equal(t, "broke off", errors.Is(err, context.Canceled), true)
	_, err = server.Start(t.Context(), config)
	testkit.Contains(t, fmt.Sprint(err), "run muster restore again")
	testkit.Check(t, restore(t.Context(), file, config.Storage, f.keyFile()))
	restored := start(t, func(c *server.Config) { *c = config })
	testkit.Equal(t, "accounts", len(testkit.List[views.Account](restored.As(operatorToken), "/accounts")), 3)
}

func TestOwnerBacksUpOnlyTheirAccountAndNobodyBelowThemAny(t *testing.T) {
	f := start(t)
	other := f.tenants(1)[0]
	file := f.As(other.token).Want(http.StatusOK, "GET /"+server.BackupPath, "").Body
	testkit.Equal(t, "accounts", testkit.Must(backup.Check(strings.NewReader(file), func(uint64, uint64) {})).Accounts, 1)
	admin := f.User("adam", events.RoleAdmin)
	for _, path := range []string{server.BackupPath, server.VerifyPath} {
		admin.Want(http.StatusForbidden, "GET /"+path, "")
		f.As(other.key).Want(http.StatusForbidden, "GET /"+path, "")
		f.As("").Want(http.StatusUnauthorized, "GET /"+path, "")
	}
}

func TestVerifyNamesAWrongRowADamagedSnapshotAndAHole(t *testing.T) {
	f := start(t, withExternalNATS(t))
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	testkit.List[views.Alert](f.API, "/alerts")
	testkit.Equal(t, "problems", f.problems(), "")

	db := testkit.Must(sql.Open("sqlite", filepath.Join(f.config.DataDir, "read-models.db")+"?_pragma=busy_timeout(10000)"))
	defer db.Close()
	testkit.Must(db.ExecContext(t.Context(), "UPDATE alerts SET state = 'resolved'"))
	testkit.Contains(t, f.problems(), "the table alerts has other values")

	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, f.config.NATS, "")))
	testkit.Must(testkit.Must(js.ObjectStore(t.Context(), "MUSTER_SNAPSHOTS")).PutString(t.Context(), "default", "not a snapshot"))
	testkit.Contains(t, f.problems(), "the snapshot cannot be read")
	f.close()
	f.open()
	f.Want(http.StatusOK, "GET /teams/soc", "")

	testkit.Check(t, testkit.Must(js.Stream(t.Context(), "MUSTER_LOG")).Purge(t.Context(), jetstream.WithPurgeSequence(3)))
	testkit.Contains(t, f.problems(), "account default lacks commit 2")
	f.close()
	_, err := server.Start(t.Context(), f.config)
	testkit.Contains(t, fmt.Sprint(err), "account default lacks commit 2")
}

func TestVerifyClaimsNothingAboutWhatItDidNotSee(t *testing.T) {
	f := start(t, withExternalNATS(t))
	testkit.List[views.Alert](f.API, "/alerts")
	testkit.Equal(t, "rows compared", testkit.Get[[]backup.Report](f.API, "/"+server.VerifyPath)[0].ReadModels, true)

	elsewhere := server.Offline{Storage: server.Storage{DataDir: t.TempDir(), NATS: f.config.NATS}, Logger: testkit.Quiet()}
	testkit.Equal(t, "rows compared elsewhere", testkit.Must(elsewhere.Verify(t.Context()))[0].ReadModels, false)

	elsewhere.NATS = testkit.NATS(t, t.TempDir(), -1).ClientURL()
	_, err := elsewhere.Verify(t.Context())
	testkit.Contains(t, fmt.Sprint(err), "the log is empty")
	_, err = elsewhere.Rebuild(t.Context(), func(uint64, uint64) {})
	testkit.Contains(t, fmt.Sprint(err), "the log is empty")
}

func TestVerifyAnswers503WhileTheDatabaseIsDown(t *testing.T) {
	f := start(t, func(c *server.Config) { c.Postgres = "postgres:///muster?host=" + t.TempDir() })
	f.Want(http.StatusServiceUnavailable, "GET /"+server.VerifyPath, "")
}
