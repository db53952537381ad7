package server_test

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const logFolder = "jetstream/$G/streams/MUSTER_LOG"

// restartable is a NATS server whose files a test can get at.
type restartable struct {
	*natsserver.Server
	t   *testing.T
	dir string
}

func newRestartable(t *testing.T) *restartable {
	dir := t.TempDir()
	return &restartable{testkit.NATS(t, dir, -1), t, dir}
}

func (r *restartable) whileDown(change func()) {
	address, _ := r.Addr().(*net.TCPAddr)
	r.Shutdown()
	r.WaitForShutdown()
	change()
	r.Server = testkit.NATS(r.t, r.dir, address.Port)
}

func (r *restartable) logState() jetstream.StreamState {
	js := testkit.Must(jetstream.New(testkit.ConnectNATS(r.t, r.ClientURL(), "")))
	return testkit.Must(js.Stream(r.t.Context(), "MUSTER_LOG")).CachedInfo().State
}

func (f *fixture) refusal(changes ...func(*server.Config)) string {
	f.t.Helper()
	config := f.config
	for _, change := range changes {
		change(&config)
	}
	running, err := server.Start(f.t.Context(), config)
	if err == nil {
		running.Close()
		f.t.Fatal("the start was not refused")
	}
	return err.Error()
}

func acceptingLoss(c *server.Config) { c.AcceptDataLoss = true }

func TestNoRunningNodeWritesOnALogThatCameBackShorter(t *testing.T) {
	t.Parallel()
	external := newRestartable(t)
	shared := inCluster(t, external.ClientURL())
	a := start(t, shared)
	b := start(t, shared)
	mallory := a.User("mallory", "admin").Token
	leader, other := a, b
	block := filepath.Join(external.dir, logFolder, "msgs", "1.blk")
	synced := testkit.Must(os.ReadFile(block))
	a.Want(http.StatusNoContent, "DELETE /users/mallory", "")
	testkit.List[views.Alert](a.API, "/alerts")
	if b.metric("muster_accounts_led") == "1" {
		leader, other = b, a
	}
	external.whileDown(func() {
		testkit.Check(t, os.WriteFile(block, synced, 0o600))
		testkit.Check(t, os.Remove(filepath.Join(filepath.Dir(block), "index.db")))
	})
	cut := external.logState().LastSeq
	leader.logs.Await(t, "the link to NATS is back")
	leader.Want(http.StatusServiceUnavailable, "POST /teams", `{"slug":"later"}`)
	leader.close()
	other.logs.Await(t, `account default has lost commit \d+, which was acknowledged`)
	testkit.Equal(t, "the log's end", external.logState().LastSeq, cut)

	// A node with no folder of its own has only the database to go by.
	testkit.Contains(t, leader.refusal(func(c *server.Config) { c.DataDir = t.TempDir() }), "the user mallory was deleted")
	testkit.Contains(t, leader.refusal(acceptingLoss), "stop every node first")
	other.close()
	leader.config.AcceptDataLoss = true
	leader.open()
	other.open()
	other.As(mallory).Want(http.StatusUnauthorized, "GET /me", "")
	testkit.Equal(t, "records", len(testkit.List[views.Event](other.API, "/events?type=account.data_loss_accepted")), 1)
}

func TestOlderBackupRestoresIntoTheSameClusterBesideOldDataFolders(t *testing.T) {
	t.Parallel()
	external, key := newRestartable(t), keyFile(t, "a key of more than thirty-two characters")
	shared := func(c *server.Config) { c.NATS, c.SecretKeyFile = external.ClientURL(), key }
	a := start(t, shared)
	a.soc()
	file := a.backup()
	later := a.As(a.tenants(1)[0].token)
	a.Send(`{"summary":"Later"}`)
	testkit.List[views.Alert](later, "/alerts")
	testkit.List[views.Alert](a.API, "/alerts")
	a.close()
	external.whileDown(func() { testkit.Check(t, os.RemoveAll(filepath.Join(external.dir, "jetstream"))) })
	testkit.Contains(t, a.refusal(), "The account acme0 lacks", "The account default lacks")

	testkit.Check(t, restore(t.Context(), file, server.Storage{DataDir: t.TempDir(), NATS: a.config.NATS}, key))
	// The second start still finds the rows of the account that is not in the backup.
	for range 2 {
		a.open()
		testkit.Equal(t, "alerts", testkit.List[views.Alert](a.API, "/alerts"), nil)
		a.close()
	}
}

func TestAccountThatIsGoneWholeIsMissed(t *testing.T) {
	t.Parallel()
	f := start(t, withExternalNATS(t))
	f.tenants(1)
	f.soc()
	f.close()
	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, f.config.NATS, "")))
	testkit.Check(t, testkit.Must(js.Stream(t.Context(), "MUSTER_LOG")).Purge(t.Context(), jetstream.WithPurgeSubject("muster.log.acme0")))
	testkit.Contains(t, f.refusal(), "The account acme0 lacks")
	withoutWitnesses := func(c *server.Config) { c.DataDir, c.SecretKeyFile = t.TempDir(), f.keyFile() }
	testkit.Contains(t, f.refusal(withoutWitnesses), "the log has lost at least")

	f.config.AcceptDataLoss = true
	f.open()
	testkit.Contains(t, f.Want(http.StatusOK, "GET /events?type=account.data_loss_accepted", "").Body, `"accounts":["acme0"]`)
}

// dropHistory has retention purge all that the default account of a stopped server has so far.
func (f *fixture) dropHistory(t *testing.T) {
	t.Helper()
	store := testkit.Must(broker.Embed(filepath.Join(f.config.DataDir, "nats"), broker.Port{}, testkit.Quiet()))
	defer store.Close()
	log := testkit.Must(eventlog.Open(t.Context(), store.JetStream, 1))
	var kept eventlog.Keeper
	head := testkit.Must(log.Read(t.Context(), "default", 0, kept.Add))
	testkit.Check(t, log.Keep(t.Context(), "default", &kept))
	probe := events.New(events.EventID(ulid.Make().String()), time.Now(), events.Actor{Type: events.ActorSystem}, "", events.WatchdogProbed{})
	testkit.Must(log.Append(t.Context(), "default", head, []events.Event{probe}))
	testkit.Check(t, log.Purge(t.Context(), "default", head.Commit))
}

func TestRetentionIsNoLossButLosingWhatItKeptIs(t *testing.T) {
	t.Parallel()
	f := start(t)
	// This account stays as it is, so the purge leaves gaps in the middle of the stream.
	f.As(operatorToken).Want(http.StatusCreated, "POST /accounts", `{"slug":"quiet"}`)
	f.soc()
	f.close()
	f.dropHistory(t)
	index := filepath.Join(f.config.DataDir, "nats", logFolder, "msgs", "index.db")
	for range 2 {
		f.open()
		testkit.Equal(t, "problems", f.problems(), "")
		f.close()
		// As after a kill.
		testkit.Check(t, os.Remove(index))
	}

	testkit.Check(t, os.RemoveAll(filepath.Join(f.config.DataDir, "nats/jetstream/$G/streams/OBJ_MUSTER_KEPT")))
	refusal := f.refusal()
	testkit.Contains(t, refusal, "The account default lacks commit", "and all before it", "ana joined #soc")
	testkit.Lacks(t, refusal, "quiet")
	f.config.AcceptDataLoss = true
	f.open()
	testkit.Contains(t, fmt.Sprint(testkit.Must(f.server.SignInLink(t.Context(), ""))), "/sign-in")
}
