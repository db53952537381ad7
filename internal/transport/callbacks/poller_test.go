package callbacks

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// pollFixture is a real engine on a real log, with a poller whose ticks the test makes.
type pollFixture struct {
	*Poller
	t     *testing.T
	world *world.World
	log   *eventlog.Log
	now   time.Time
	logs  testkit.Output

	mu sync.Mutex
	// asked has the SIDs of the requests since the last tick. respond is how Twilio responds.
	asked   []string
	respond http.HandlerFunc
}

func withStatus(status string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"sid":"SM1","status":%q}`, status) }
}

// newPollFixture returns an account in which ana has a phone.
func newPollFixture(t *testing.T) *pollFixture {
	t.Helper()
	f := &pollFixture{t: t, now: time.Now(), respond: withStatus("sent")}
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.asked = append(f.asked, strings.TrimSuffix(path.Base(r.URL.Path), ".json"))
		f.respond(w, r)
	}))
	t.Cleanup(provider.Close)
	f.log, _ = testkit.Log(t)
	f.world = world.New(t, func(w *world.World) {
		w.Now = f.now.UTC().Add(-time.Hour).Truncate(time.Second)
		w.Store = func(list []events.Event) events.Commit {
			end := w.State.Position.Seq
			return testkit.Must(f.log.Append(t.Context(), engine.DefaultAccount, eventlog.Head{Commit: end, Message: end}, list))
		}
	})
	w := f.world
	w.User("ana", events.RoleUser)
	w.Source("prom", commands.SourceFields{Targets: []string{"user:ana"}})
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector,
		`{"provider":"twilio","token":"t","account_sid":"AC1","from":"+14155550100","base_url":"`+provider.URL+`"}`))
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.CreateContact(commands.HolderRef{User: "ana"}, commands.NewContact{Channel: events.ChannelSMS, Address: "+14155550123"}))
	})
	f.Poller = &Poller{
		Composer: messages.Composer{Vault: w.Env.Vault}, Transport: provider.Client().Transport,
		Logger: slog.New(slog.NewTextHandler(&f.logs, nil)), inFlight: map[events.ConnectorID]int{},
	}
	return f
}

func (f *pollFixture) contact() projections.Contact {
	return f.world.State.Contacts.Get(f.world.UserID("ana").Party())[0]
}

// text records that Twilio has accepted a page, under this SID.
func (f *pollFixture) text(sid string) {
	w := f.world
	w.Wait(time.Second)
	w.Fire(sid)
	outcome := routing.Outcome{Delivery: w.Due()[0].ID, Attempt: 1, Connector: w.State.ConnectorFor(f.contact()).ID, Reference: sid}
	w.Do(func(tx *commands.Tx) error {
		tx.RecordOutcome(outcome)
		return nil
	})
}

func (f *pollFixture) test() {
	sent := events.TestMessage{ID: "D1", Connector: f.world.State.ConnectorFor(f.contact()).ID, Reference: "SM1"}
	f.world.Do(func(tx *commands.Tx) error {
		return world.Err(tx.RecordTest(commands.HolderRef{User: "ana"}, f.contact().ID, routing.Result{}, sent))
	})
}

func (f *pollFixture) lead() *engine.Account {
	sender := notifier.New(nil, testkit.Quiet())
	f.Engine = engine.New(engine.Options{Log: f.log, Notifier: sender, Env: f.world.Env, Logger: testkit.Quiet()})
	testkit.Check(f.t, engine.SingleNode{Engine: f.Engine}.Start(f.t.Context()))
	f.t.Cleanup(func() {
		sender.Close(f.t.Context())
		f.Engine.Close()
	})
	return f.Engine.Account(engine.DefaultAccount)
}

// ticks makes one tick a second, waits for each tick's polls, and returns their SIDs.
func (f *pollFixture) ticks(count int) (asked []string) {
	results := make(chan pollResult, maxPolls)
	for range count {
		f.now = f.now.Add(time.Second)
		f.scan(f.now)
		f.startPolls(f.t.Context(), f.now, results)
		for f.running > 0 {
			f.finish(testkit.Receive(f.t, results, "a poll's end"), f.now)
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	asked, f.asked = f.asked, nil
	return slices.Sorted(slices.Values(asked))
}

func (f *pollFixture) respondWith(respond http.HandlerFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.respond = respond
}

func TestPollsAreLimitedAndTheNewestTextsGoFirst(t *testing.T) {
	f := newPollFixture(t)
	var sids []string
	for i := range 25 {
		sids = append(sids, fmt.Sprintf("SM%02d", i))
		f.text(sids[i])
	}
	f.respondWith(withStatus("delivered"))
	f.lead()
	testkit.Equal(t, "three seconds", [][]string{f.ticks(1), f.ticks(1), f.ticks(1)}, [][]string{sids[15:], sids[5:15], sids[:5]})
	f.changed.Store(engine.DefaultAccount, true)
	testkit.Equal(t, "polls once all have arrived", len(f.ticks(600)), 0)
}

func TestTextThatIsNeverConfirmedIsPolledForAnHour(t *testing.T) {
	f := newPollFixture(t)
	f.text("SM1")
	account := f.lead()
	if polls := len(f.ticks(4000)); polls < 30 || polls > 50 {
		t.Errorf("there were %d polls, want about 40", polls)
	}
	testkit.Equal(t, "later polls, and pages that count as delivered", []int{len(f.ticks(4000)), account.State().Answerable.In(f.contact().ID).Len()}, []int{0, 1})
}

func TestFailedPollFailsNoPageAndWaitsAsLongAsTwilioAsks(t *testing.T) {
	f := newPollFixture(t)
	f.text("SM1")
	f.respondWith(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "30")
		http.Error(w, `{"code":20429,"status":429}`, http.StatusTooManyRequests)
	})
	account := f.lead()
	delivered := func() int { return account.State().Answerable.In(f.contact().ID).Len() }
	testkit.Equal(t, "polls, pages, warnings", []int{len(f.ticks(60)), delivered(), strings.Count(f.logs.String(), "20429")}, []int{2, 1, 1})
	f.respondWith(withStatus("undelivered"))
	testkit.Equal(t, "polls, pages", []int{len(f.ticks(60)), delivered()}, []int{1, 0})
}

func TestAccountThatIsHandedOverIsNoLongerPolled(t *testing.T) {
	f := newPollFixture(t)
	f.text("SM1")
	f.lead()
	testkit.Equal(t, "polls", len(f.ticks(1)), 1)
	f.Engine.Release(t.Context(), engine.DefaultAccount)
	testkit.Equal(t, "polls", len(f.ticks(60)), 0)
}

func TestTestIsUnconfirmedAfterAMinuteAndALateReportStillCounts(t *testing.T) {
	f := newPollFixture(t)
	f.test()
	account := f.lead()
	after := func(seconds int) []string {
		f.ticks(seconds)
		test := account.State().Contacts.Get(f.world.UserID("ana").Party())[0].Test
		return []string{string(test.Arrival), string(test.Reason)}
	}
	testkit.Equal(t, "after 59 s", after(60), []string{"pending", ""})
	testkit.Equal(t, "after 60 s", after(1), []string{"unconfirmed", ""})
	f.respondWith(withStatus("failed"))
	testkit.Equal(t, "after the report", after(60), []string{"", "bounced"})
}

func TestTestThroughADeletedConnectorDoesNotStayPending(t *testing.T) {
	f := newPollFixture(t)
	f.test()
	f.world.Do(func(tx *commands.Tx) error { return tx.DeleteConnector("twilio") })
	account := f.lead()
	testkit.Equal(t, "polls", len(f.ticks(61)), 0)
	test := account.State().Contacts.Get(f.world.UserID("ana").Party())[0].Test
	testkit.Equal(t, "test", []string{string(test.Arrival), test.Detail}, []string{"unconfirmed", "Twilio could not be asked (the connector has been deleted)"})
}
