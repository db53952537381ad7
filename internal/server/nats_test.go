package server_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const promSubject = "muster.alerts.default.prom"

func (f *fixture) connect(token string) (*nats.Conn, <-chan error) {
	errs := make(chan error, 16)
	return testkit.ConnectNATS(f.t, f.server.NATSURL, token, nats.NoReconnect(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { errs <- err }),
		nats.ClosedHandler(func(*nats.Conn) { errs <- nats.ErrConnectionClosed })), errs
}

func TestPublishedAlertPagesAndABadMessageBlocksNothing(t *testing.T) {
	f := start(t)
	conn, _ := f.connect(f.soc())
	rejected := f.feed("intake.rejected")
	js := testkit.Must(jetstream.New(conn))
	for _, body := range []string{"not JSON", `{"key":"no summary"}`, "\ufeff" + `{"summary":"Disk full"}`} {
		testkit.Must(js.Publish(t.Context(), promSubject, []byte(body)))
	}
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	testkit.Contains(t, string(testkit.Receive(t, rejected, "a rejection").Data), "not valid JSON at line 1")
	testkit.Contains(t, string(testkit.Receive(t, rejected, "a rejection").Data), "summary: is missing")

	f.Want(http.StatusOK, "PATCH /sources/prom", `{"slug":"renamed"}`)
	f.close()
	f.open()
	conn, _ = f.connect(testkit.Decode[views.Source](f.Want(http.StatusOK, "POST /sources/renamed/key", "")).Key)
	testkit.Check(t, conn.Publish(promSubject, []byte(`{"summary":"By the old slug"}`)))
	f.receiver.Expect(t, "ana page By the old slug", "ben page By the old slug")
	testkit.Equal(t, "count of the message from before the restart", testkit.List[views.Alert](f.API, "/alerts?q=disk")[0].Count, 1)
}

func TestOnlySourcesAndAdminsCanConnect(t *testing.T) {
	f := start(t)
	for _, token := range []string{"", "wrong", operatorToken, f.User("ana", events.RoleUser).Token} {
		if _, err := nats.Connect(f.server.NATSURL, nats.Token(token)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("the token %q gave %v", token, err)
		}
	}
}

func TestProducerCanReadAndWriteNothingElse(t *testing.T) {
	f := start(t)
	conn, errs := f.connect(f.soc())
	neighbour, _ := f.connect(f.Source(`{"slug":"other","targets":["user:ana"]}`))
	for _, subject := range []string{"muster.alerts.default.other", "muster.log.default", "$JS.API.STREAM.DELETE.MUSTER_LOG", "muster.feed.default.x"} {
		testkit.Check(t, conn.Publish(subject, []byte(`{"summary":"Forged"}`)))
		testkit.Contains(t, testkit.Receive(t, errs, "a refusal").Error(), "Permissions Violation", subject)
	}
	overheard := testkit.Must(conn.SubscribeSync(">"))
	testkit.Check(t, conn.Flush())
	testkit.Must(neighbour.Request("muster.alerts.default.other", []byte(`{"summary":"Neighbour"}`), testkit.Patience))
	f.receiver.Expect(t, "ana page Neighbour")

	// The stream answers to whatever reply subject it is given.
	for _, reply := range []string{"muster.log.default", "muster.alerts.default.other"} {
		testkit.Check(t, conn.PublishRequest(promSubject, reply, []byte(`{"summary":"Disk full"}`)))
	}
	testkit.Check(t, conn.PublishRequest(promSubject, "own.inbox", []byte(`{"summary":"Last"}`)))
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full", "ana page Last", "ben page Last")
	testkit.Equal(t, "the first thing that it hears", testkit.Must(overheard.NextMsg(testkit.Patience)).Subject, "own.inbox")

	f.close()
	f.open() // A stray message in the log would stop the replay.
	testkit.Equal(t, "rejections", testkit.List[views.Event](f.API, "/events?type=intake.rejected"), nil)
}

func TestFeedShowsAnAdminOnlyTheirOwnAccount(t *testing.T) {
	f := start(t)
	other := f.As(testkit.Decode[views.Account](f.As(operatorToken).Want(http.StatusCreated, "POST /accounts", `{"slug":"acme"}`)).OwnerToken)
	conn, errs := f.connect(ownerToken)
	testkit.Must(conn.SubscribeSync("muster.feed.acme.>"))
	testkit.Contains(t, testkit.Receive(t, errs, "a refusal").Error(), "Permissions Violation")
	own := testkit.Must(conn.SubscribeSync("muster.feed.default.>"))
	testkit.Check(t, conn.Flush())

	other.Want(http.StatusCreated, "POST /teams", `{"slug":"theirs"}`)
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"ours","join":false}`)
	announced := testkit.Must(own.NextMsg(testkit.Patience))
	testkit.Equal(t, "subject", announced.Subject, "muster.feed.default.team.created")
	testkit.Equal(t, "event", testkit.Decode[views.Event](testkit.Reply{Body: string(announced.Data)}), testkit.List[views.Event](f.API, "/events?type=team.created")[0])
}

func TestRevocationClosesOpenConnections(t *testing.T) {
	f := start(t)
	_, producer := f.connect(f.soc())
	_, follower := f.connect(f.User("boss", events.RoleAdmin).Token)
	f.Want(http.StatusOK, "POST /sources/prom/key", "")
	f.Want(http.StatusOK, "PATCH /users/boss", `{"role":"user"}`)
	for _, errs := range []<-chan error{producer, follower} {
		if err := testkit.Receive(t, errs, "the disconnection"); !errors.Is(err, nats.ErrConnectionClosed) {
			t.Errorf("got %v", err)
		}
	}
}

func TestOnAnExistingServerAMessageIDBelongsToItsSourceAndAQuotaDelays(t *testing.T) {
	external := testkit.NATS(t, t.TempDir(), -1)
	f := start(t, inCluster(t, external.ClientURL()))
	f.Team("soc", f.receiver, "ana")
	f.Source(`{"slug":"prom","targets":["team:soc"],"quota":1}`)
	f.Source(`{"slug":"other","targets":["team:soc"]}`)
	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, external.ClientURL(), "")))
	publish := func(subject, summary, id string) {
		testkit.Must(js.PublishAsync(subject, []byte(`{"summary":"`+summary+`"}`), jetstream.WithMsgID(id)))
	}
	publish(promSubject, "First", "1")
	publish(promSubject, "Past the quota", "2")
	publish("muster.alerts.default.other", "Second", "1")
	publish("muster.alerts.default.other", "Second", "1")
	f.receiver.Expect(t, "ana page First", "ana page Second")

	// What is published while no node runs is stored all the same.
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"quota":0}`)
	f.receiver.Expect(t, "ana page Past the quota")
	f.close()
	testkit.Must(js.Publish(t.Context(), "muster.alerts.default.other", []byte(`{"summary":"Third"}`)))
	f.open()
	f.receiver.Expect(t, "ana page Third")
	testkit.Equal(t, "repeats", testkit.List[views.Event](f.API, "/events?type=alert.repeated"), nil)
	testkit.Lacks(t, f.logs.String(), "deduplication", "interrupted")
}

func TestMessageOfExactlyTheLargestSizeIsTaken(t *testing.T) {
	f := start(t)
	conn, _ := f.connect(f.soc())
	js, alert := testkit.Must(jetstream.New(conn)), `{"summary":"Disk full"}`
	_, err := js.Publish(t.Context(), promSubject, fmt.Appendf(nil, "%s%s ", alert, strings.Repeat(" ", 16<<20-len(alert))))
	testkit.Contains(t, fmt.Sprint(err), "code=413", "16 MiB")
	testkit.Contains(t, string(testkit.Must(conn.Request(promSubject, []byte(alert+strings.Repeat(" ", 16<<20-len(alert))), testkit.Patience)).Data), `"seq"`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
}

func TestSourcesPeopleArePagedWhenAnExistingServersIntakeHasLostItsEnd(t *testing.T) {
	const lost = "page NATS has lost published messages, so alerts from prom may have paged nobody"
	for name, c := range map[string]struct {
		restart bool
		// As many later messages as were lost hide the loss from the stream's sequence.
		later []string
	}{
		"while Muster is stopped": {restart: true, later: []string{"Third"}},
		"while Muster is cut off": {later: []string{"Third", "Fourth"}},
	} {
		t.Run(name, func(t *testing.T) {
			external := testkit.NATS(t, t.TempDir(), -1)
			link := testkit.NewProxy(t, strings.TrimPrefix(external.ClientURL(), "nats://"))
			f := start(t, inCluster(t, "nats://"+link.Address))
			f.soc()
			f.Source(`{"slug":"over-http","targets":["team:soc"]}`)
			js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, external.ClientURL(), "")))
			publish := func(summary string) []string {
				testkit.Must(js.Publish(t.Context(), promSubject, []byte(`{"summary":"`+summary+`"}`)))
				return []string{"ana page " + summary, "ben page " + summary}
			}
			f.receiver.Expect(t, publish("First")...)
			f.receiver.Expect(t, publish("Second")...)
			if c.restart {
				f.close()
			}
			link.SetCut(true)
			// The same settings keep the epoch, as a stream has it that comes back shorter.
			config := testkit.Must(js.Stream(t.Context(), "MUSTER_INTAKE")).CachedInfo().Config
			testkit.Check(t, js.DeleteStream(t.Context(), config.Name))
			testkit.Must(js.CreateStream(t.Context(), config))
			want := []string{"ana " + lost, "ben " + lost}
			for _, summary := range c.later {
				want = append(want, publish(summary)...)
			}
			link.SetCut(false)
			if c.restart {
				f.open()
			}
			f.receiver.Expect(t, want...)

			// A loss is reported once.
			f.Want(http.StatusOK, "POST /alerts/"+string(testkit.List[views.Alert](f.API, "/alerts?q=lost")[0].ID)+"/resolve", "")
			f.receiver.Expect(t, strings.Replace(want[0], "page", "resolved", 1), strings.Replace(want[1], "page", "resolved", 1))
			f.close()
			f.open()
			f.receiver.Expect(t, publish("Last")...)
		})
	}
}
