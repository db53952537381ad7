package server_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// aged copies a stopped server's log to a new NATS server as if it were two days old, but for the last commit, which is one.
func (f *fixture) aged(t *testing.T) (natsURL string) {
	t.Helper()
	open := func(url string) *eventlog.Log {
		return testkit.Must(eventlog.Open(t.Context(), testkit.Must(jetstream.New(testkit.ConnectNATS(t, url, ""))), 1))
	}
	natsURL = testkit.NATS(t, t.TempDir(), -1).ClientURL()
	from, to, head := open(f.config.NATS), open(natsURL), eventlog.Head{}
	end := testkit.Must(from.End(t.Context(), "default"))
	testkit.Must(from.Read(t.Context(), "default", 0, func(commit events.Commit) error {
		age := map[bool]time.Duration{false: 48 * time.Hour, true: 24 * time.Hour}[commit.Seq == end]
		for i := range commit.Events {
			commit.Events[i].Time = commit.Events[i].Time.Add(-age)
		}
		commit, err := to.Append(t.Context(), "default", head, commit.Events)
		head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
		return err
	}))
	return natsURL
}

func TestRetentionDropsWhatIsOverAndAllElseStillWorks(t *testing.T) {
	t.Parallel()
	for name, database := range map[string]string{"SQLite": "", "PostgreSQL": testkit.Postgres(t)} {
		t.Run(name, func(t *testing.T) {
			f := start(t, withExternalNATS(t))
			source := f.As(f.soc())
			delivered := testkit.Feed(t, f.config.NATS, "", "delivery.succeeded")
			open, over := source.Send(`{"summary":"Open"}`), source.Send(`{"summary":"Over"}`)
			f.receiver.Expect(t, "ana page Open", "ben page Open", "ana page Over", "ben page Over")
			f.Want(http.StatusOK, "POST /alerts/"+over+"/resolve", "")
			f.receiver.Expect(t, "ana resolved Over", "ben resolved Over")
			f.Want(http.StatusCreated, "POST /alerts/"+over+"/comments", `{"text":"Fixed"}`)
			f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"team":"soc"}]}`)
			f.receiver.Expect(t, "ana shift_started")
			for range 7 {
				testkit.Receive(t, delivered, "an outcome")
			}
			f.Want(http.StatusCreated, "POST /teams", `{"slug":"later"}`)
			f.close()
			f.config.NATS, f.config.Postgres = f.aged(t), database
			testkit.Check(t, readmodel.RemoveSQLite(filepath.Join(f.config.DataDir, "read-models.db")))
			f.open()
			testkit.Equal(t, "alerts before", len(testkit.List[views.Alert](f.API, "/alerts")), 2)
			f.close()
			f.config.Retention = time.Second
			f.open()
			f.logs.Await(t, `dropped old history" account=default alerts=1`)

			check := func(f *fixture) {
				t.Helper()
				testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts")), 1)
				f.Want(http.StatusNotFound, "GET /alerts/"+over, "")
				testkit.Equal(t, "the open alert's deliveries", len(testkit.List[views.Delivery](f.API, "/alerts/"+open+"/deliveries")), 2)
				testkit.Equal(t, "users in the audit trail", len(testkit.List[views.Event](f.API, "/events?type=user.created")), 3)
				testkit.Equal(t, "all deliveries", len(testkit.List[views.Delivery](f.API, "/deliveries")), 2)
				testkit.Equal(t, "pages in the report", testkit.Get[views.NotificationReport](f.API, "/reports/notifications").Total.Pages, 2)
				testkit.Equal(t, "problems", f.problems(), "")
			}
			f.close()
			f.config.Retention = 0
			f.open()
			check(f)
			f.close()
			testkit.Must(server.Offline{Storage: f.config.Storage, Logger: testkit.Quiet()}.Rebuild(t.Context(), func(uint64, uint64) {}))
			f.open()
			check(f)

			target := server.Storage{DataDir: t.TempDir()}
			testkit.Check(t, restore(t.Context(), f.backup(), target, f.keyFile()))
			restored := start(t, func(c *server.Config) { c.Storage, c.SecretKeyFile = target, f.keyFile() })
			check(restored)
			restored.Want(http.StatusOK, "POST /alerts/"+open+"/resolve", "")
			f.receiver.Expect(t, "ana resolved Open", "ben resolved Open")
		})
	}
}

func TestSecretKeyCanBeChangedAndTheOldOneThrownAway(t *testing.T) {
	f := start(t)
	key := f.soc()
	f.Want(http.StatusOK, "PATCH /users/ana", `{"email":"ana@example.org"}`)
	f.close()
	fresh := secrets.NewKey()
	for _, lines := range [][]string{{fresh, string(testkit.Must(os.ReadFile(f.keyFile())))}, {fresh}} {
		f.config.SecretKeyFile = keyFile(t, lines...)
		f.open()
		f.Want(http.StatusOK, "PATCH /account", `{}`)
		f.close()
	}
	f.open()
	f.As(key).Send(`{"summary":"Disk full","targets":["user:ana@example.org"]}`)
	f.receiver.Expect(t, "ana page Disk full")
	testkit.Equal(t, "address", testkit.Get[views.User](f.API, "/users/ana").Email, "ana@example.org")
	testkit.Check(t, restore(t.Context(), f.backup(), server.Storage{DataDir: t.TempDir()}, f.config.SecretKeyFile))
}
