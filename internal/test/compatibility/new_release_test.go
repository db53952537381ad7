package compatibility

import (
	"bytes"
	"encoding/json"
	"flag"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/ops/retention"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

var newRelease = flag.String("release", "", "a new folder in testdata/releases, for this version's backup and its answers")

const formerKey = "the key that the aged account had before"

// writeAged leaves an account whose oldest alert retention has dropped, sealed with a key that is no longer the first.
func writeAged(t *testing.T, natsURL string) {
	log, head := testkit.Must(eventlog.Open(t.Context(), testkit.Must(jetstream.New(testkit.ConnectNATS(t, natsURL, ""))), 1)), eventlog.Head{}
	w := world.New(t, func(w *world.World) {
		w.State.Account.Slug, w.Now, w.Env.Vault = "aged", time.Now().AddDate(0, 0, -9), testkit.Must(secrets.NewBox(formerKey))
		w.Store = func(list []events.Event) events.Commit {
			commit := testkit.Must(log.Append(t.Context(), "aged", head, list))
			head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
			return commit
		}
	})
	w.Source("prom", commands.SourceFields{Targets: []string{"user:owner"}})
	for _, key := range []string{"old", "newer"} {
		w.Wait(24 * time.Hour)
		w.Team(key)
		w.Wait(2 * time.Hour)
		w.Send("prom", commands.Alert{Key: key, Summary: "Disk full"})
		w.Send("prom", commands.Alert{Key: key, State: "resolved"})
	}
	testkit.Must(retention.Drop(t.Context(), log, "aged", w.Now.Add(-time.Hour), func(dropped events.HistoryDropped) error {
		return w.Try(commands.System, func(tx *commands.Tx) error {
			tx.DropHistory(dropped)
			tx.ForgetResolved(nil)
			tx.Probe()
			tx.AcceptDataLoss(events.DataLossAccepted{Intake: true}, nil)
			return nil
		})
	}))
}

// signInOnce has a password set by a link, and a newcomer join a team by single sign-on.
func signInOnce(t *testing.T, running *server.Server, api testkit.API, provider *testkit.IdentityProvider) {
	testkit.SignedIn(t, running.URL, testkit.Must(running.SignInLink(t.Context(), "")))
	api.Want(http.StatusCreated, "POST /teams", `{"slug":"by-sso","join":false,"sso_groups":["security"]}`)
	provider.Expect(testkit.Person{Subject: "1", Username: "noor", Email: "noor@example.org", Groups: []string{"security"}})
	noor := testkit.NewVisitor(t, running.URL)
	atProvider := testkit.NewVisitor(t, "").Get(noor.Get("/sign-in/sso").Header.Get("Location"))
	noor.Get(testkit.Must(url.Parse(atProvider.Header.Get("Location"))).RequestURI()).Follow()
}

// TestNewRelease writes what every later version is then held to.
func TestNewRelease(t *testing.T) {
	if *newRelease == "" {
		t.Skip("it runs once for each release, with -release")
	}
	dir, provider, receiver := filepath.Join(releases, *newRelease), testkit.OIDC(t), testkit.NewReceiver(t)
	testkit.Check(t, os.Mkdir(dir, 0o750))
	receiver.Answer("/gone", testkit.Status(http.StatusGone))
	receiver.Answer("/busy", testkit.Status(http.StatusServiceUnavailable))
	config := settings(t, dir)
	config.NATS, config.WebhookNets = testkit.NATS(t, t.TempDir(), -1).ClientURL(), loopback
	config.SSO = signin.SSO{Issuer: provider.Issuer, ClientID: provider.ClientID, ClientSecret: provider.ClientSecret, NewUserRole: events.RoleResponder}
	testkit.Check(t, os.WriteFile(config.SecretKeyFile, []byte("a key for tests only, which guards nothing\n"+formerKey+"\n"), 0o600))
	// Only an empty log gets the account default.
	first, _ := serve(t, config)
	first.Close()
	writeAged(t, config.NATS)
	running, api := serve(t, config)

	s := story{api, map[string]string{"RECEIVER": receiver.URL, "OPERATOR": operatorToken}, testkit.Feed(t, config.NATS, "", ">"), map[events.Type]bool{}}
	signInOnce(t, running, api, provider)
	s.tell(t)
	api.Want(http.StatusCreated, "POST /teams", `{"slug":"once"}`, "Idempotency-Key", "once")
	testkit.Check(t, testkit.ConnectNATS(t, config.NATS, "").Publish("muster.alerts.default.jobs", []byte("no JSON")))
	s.await(t, "intake.rejected")
	for len(testkit.List[views.Delivery](api, "/deliveries?state=pending")) > 0 {
		testkit.Receive(t, s.announced, "the last outcomes")
	}

	var answers bytes.Buffer
	for _, path := range questions(api) {
		testkit.Check(t, json.NewEncoder(&answers).Encode(answer{path, json.RawMessage(api.Want(http.StatusOK, "GET "+path, "").Body)}))
	}
	backup := api.As(operatorToken).Want(http.StatusOK, "GET /"+server.BackupPath, "").Body
	testkit.Equal(t, "the types that the backup lacks", typesLacking(t, []byte(backup)), nil)
	testkit.Check(t, os.WriteFile(filepath.Join(dir, answersFile), answers.Bytes(), 0o600))
	testkit.Check(t, os.WriteFile(filepath.Join(dir, backupFile), []byte(backup), 0o600))
}

// questions are those whose answers do not depend on the day on which they are asked.
func questions(api testkit.API) []string {
	period := "?from=" + time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly) + "&to=" + url.QueryEscape(time.Now().Add(time.Second).Format(time.RFC3339))
	paths := strings.Fields(`/account /config /users /users/ana/contacts /users/ben/contacts /users/ana/tokens /roles /connectors /teams /team-tree
		/teams/soc/members /teams/by-sso/members /sources /sources/prom/shares /slas /calendars /policies /services /services/shop/subscribers
		/status-pages /incidents /automations /report-links /alerts /events?limit=1000`)
	for _, alert := range testkit.List[views.Alert](api, "/alerts?state=resolved") {
		paths = append(paths, "/alerts/"+string(alert.ID)+"/deliveries", "/alerts/"+string(alert.ID)+"/comments")
	}
	return append(paths, "/reports/alerts"+period, "/reports/notifications"+period)
}
