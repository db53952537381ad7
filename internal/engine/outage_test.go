package engine_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// watched is a fixture whose outages are watched. It has #soc with ana, and #leads with dana.
type watched struct {
	*fixture
	cut, diskLow atomic.Bool
	stopWatch    func()
	saved        savedOutages
}

type outageSetup struct {
	fallback string
	node     events.NodeID
	limits   notifier.Limits
	more     func(*world.World)
}

func watching(t *testing.T, setup outageSetup, test func(*watched)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := world.New(t, func(w *world.World) { w.Now = time.Now() })
		w.Team("soc", "ana")
		w.Team("leads", "dana")
		w.Source("prom", commands.SourceFields{})
		if setup.more != nil {
			setup.more(w)
		}
		changes := world.FromJSON[commands.AccountChanges](w, `{"fallback":"`+setup.fallback+`"}`)
		w.Do(func(tx *commands.Tx) error { return tx.UpdateAccount(changes) })
		f := &watched{fixture: &fixture{t: t, world: w, log: &memoryLog{commits: w.Commits}, phone: &phone{limits: setup.limits}}}
		w.Env.DiskLow = f.diskLow.Load
		f.notifier = notifier.New(map[events.Channel]notifier.Channel{
			events.ChannelWebhook: f.phone, events.ChannelVoice: f.phone, events.ChannelSMS: f.phone, events.ChannelEmail: f.phone,
		}, testkit.Quiet())
		f.engine = engine.New(engine.Options{
			Log: f.log, Notifier: f.notifier, Env: w.Env, Links: links.New("", testkit.Must(secrets.NewBox("key"))), Logger: testkit.Quiet(), Now: f.now,
		})
		account := testkit.Must(f.engine.Load(t.Context(), engine.DefaultAccount))
		testkit.Check(t, f.engine.Lead(t.Context(), account, engine.Leadership{Node: setup.node, Held: func() bool { return setup.node == "" || !f.cut.Load() }}))
		f.owner = engine.Caller{Account: account, Credential: w.As("owner")}
		defer f.stop()
		f.startWatch()
		defer func() { f.stopWatch() }()
		test(f)
	})
}

func (f *watched) startWatch() {
	ctx, cancel := context.WithCancel(f.t.Context())
	go f.engine.WatchOutages(ctx, func() bool { return !f.cut.Load() }, &f.saved)
	f.stopWatch = func() {
		cancel()
		synctest.Wait()
	}
	// The test's own steps then fall between the watch's.
	pass(time.Second / 2)
}

type savedOutages []byte

func (s *savedOutages) Load() ([]byte, error) { return *s, nil }

func (s *savedOutages) Save(data []byte) error {
	*s = data
	return nil
}

// sent returns what was sent since it was last asked, sorted, as "ana page address".
func (f *watched) sent() (got []string) {
	f.phone.mu.Lock()
	defer f.phone.mu.Unlock()
	for _, m := range f.phone.got {
		got = append(got, fmt.Sprint(m.Username+m.Team, " ", m.Type, " ", m.Address))
	}
	f.phone.got = nil
	return slices.Sorted(slices.Values(got))
}

func addContact(w *world.World, whose commands.HolderRef, body string) {
	contact := world.FromJSON[commands.NewContact](w, body)
	w.Do(func(tx *commands.Tx) error { return world.Err2(tx.CreateContact(whose, contact)) })
}

func TestFallbackIsToldOnceOfAnOutageAndOnceOfItsEnd(t *testing.T) {
	for name, c := range map[string]struct {
		set     func(*watched, bool)
		summary string
	}{
		"failed appends": {func(f *watched, on bool) {
			f.log.set(func() { f.log.down = on })
			if on {
				_, _ = f.send(commands.Alert{})
			}
		}, "Muster cannot write to its log, so new alerts page nobody"},
		"an idle server's link": {func(f *watched, on bool) { f.cut.Store(on) }, "Muster cannot write to its log, so new alerts page nobody"},
		"the disk's reserve":    {func(f *watched, on bool) { f.diskLow.Store(on) }, "Muster is refusing new alerts, because its disk is full"},
	} {
		t.Run(name, func(t *testing.T) {
			watching(t, outageSetup{fallback: "team:soc"}, func(f *watched) {
				c.set(f, true)
				pass(28 * time.Second)
				c.set(f, false)
				pass(time.Minute)
				c.set(f, true)
				f.skew.Store(int64(time.Hour))
				pass(30 * time.Second)
				f.expect()
				pass(time.Second)
				page := f.expect("ana page")[0]
				alert := page.Alerts[0]
				testkit.Equal(f.t, "the page", []string{alert.Summary, string(alert.Severity), alert.AckURL + alert.URL, page.Via[0]}, []string{c.summary, "critical", "", "team:soc"})

				// A moment of health ends nothing.
				c.set(f, false)
				pass(3 * time.Second)
				c.set(f, true)
				f.skew.Store(int64(-time.Hour))
				pass(10 * time.Minute)
				f.expect()
				c.set(f, false)
				pass(time.Hour)
				over := f.expect("ana resolved")[0].Alerts[0]
				testkit.Equal(f.t, "the alert", []string{string(over.ID), string(over.State)}, []string{string(alert.ID), "resolved"})
				testkit.Contains(f.t, over.Details, "It lasted 10m3")
			})
		})
	}
}

func TestOutageReachesEachKindOfFallback(t *testing.T) {
	const ana, dana = "ana page https://hooks.example.org/ana", "dana page https://hooks.example.org/dana"
	for fallback, want := range map[string][]string{
		"":                 nil,
		"user:dana":        {dana},
		"team:soc":         {ana, "soc page https://hooks.example.org/room"},
		"schedule:primary": {dana},
	} {
		more := func(w *world.World) {
			addContact(w, commands.HolderRef{Team: "soc"}, `{"channel":"webhook","address":"https://hooks.example.org/room"}`)
			addContact(w, commands.HolderRef{User: "dana"}, `{"channel":"webhook","address":"https://hooks.example.org/minor","severities":["info"]}`)
			w.Schedule(`{"slug":"primary","layers":[{"users":["dana"],"rotate":"1w"}]}`)
		}
		watching(t, outageSetup{fallback: fallback, more: more}, func(f *watched) {
			f.expect("dana shift_started", "dana shift_started")
			f.cut.Store(true)
			pass(time.Hour)
			testkit.Equal(f.t, "messages for "+fallback, f.sent(), want)
		})
	}
}

func TestOutageMessagesAreRetriedUnderOneIDUntilTheyAreOutdated(t *testing.T) {
	watching(t, outageSetup{fallback: "user:ana"}, func(f *watched) {
		f.answer(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: time.Minute})
		f.cut.Store(true)
		pass(time.Minute)
		first := f.expect("ana page")[0]
		pass(time.Minute)
		second := f.expect("ana page")[0]
		testkit.Equal(f.t, "the retry", fmt.Sprint(second.ID, second.Attempt), fmt.Sprint(first.ID, 2))

		f.cut.Store(false)
		pass(90 * time.Second)
		f.expect("ana resolved", "ana resolved")
		f.cut.Store(true)
		pass(31 * time.Second)
		f.answer(routing.Result{})
		f.expect("ana page")
		pass(time.Hour)
		f.expect("ana page")
	})
}

func TestOutageKeepsContactsDelaysUnlessTheEarlierOnesFail(t *testing.T) {
	const hook, phone = " https://hooks.example.org/ana", " +14155550101"
	more := func(w *world.World) {
		w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"twilio","token":"t","account_sid":"AC2","from":"+14155550100"}`))
		addContact(w, commands.HolderRef{User: "ana"}, `{"channel":"voice","address":"+14155550101","delay":"5m"}`)
		w.User("vic", events.RoleUser)
		addContact(w, commands.HolderRef{User: "vic"}, `{"channel":"voice","address":"+14155550101","delay":"5m"}`)
	}
	outage := func(f *watched, length time.Duration) []string {
		f.cut.Store(true)
		pass(length)
		pages := f.sent()
		f.cut.Store(false)
		pass(time.Hour)
		return append(pages, f.sent()...)
	}
	watching(t, outageSetup{fallback: "user:ana", more: more}, func(f *watched) {
		testkit.Equal(f.t, "a short outage", outage(f, 5*time.Minute), []string{"ana page" + hook, "ana resolved" + hook})
		testkit.Equal(f.t, "a long one", outage(f, 6*time.Minute), []string{"ana page" + phone, "ana page" + hook, "ana resolved" + hook})
		f.answer(notifier.Final("gone"))
		testkit.Equal(f.t, "with contacts that fail", outage(f, time.Minute), []string{"ana page" + phone, "ana page" + hook})
	})
	watching(t, outageSetup{fallback: "user:vic", more: more}, func(f *watched) {
		testkit.Equal(f.t, "with only a phone", outage(f, time.Minute), []string{"vic page" + phone, "vic resolved" + phone})
	})
}

func TestOutageMessagesKeepToRateLimitsAndRemovals(t *testing.T) {
	more := func(w *world.World) {
		addContact(w, commands.HolderRef{User: "ana"}, `{"channel":"webhook","address":"https://hooks.example.org/dana"}`)
		w.Join("soc", "dana")
	}
	limits := notifier.Limits{Address: notifier.RateLimit{Burst: 1, Every: time.Minute}}
	watching(t, outageSetup{fallback: "team:soc", more: more, limits: limits}, func(f *watched) {
		f.diskLow.Store(true)
		pass(time.Minute)
		testkit.Equal(f.t, "pages before the shared address has another turn", len(f.sent()), 2)
		pass(time.Minute)
		testkit.Equal(f.t, "pages after", len(f.sent()), 1)
		testkit.Check(f.t, f.owner.Do(f.t.Context(), func(tx *commands.Tx) error { return tx.RemoveMember("soc", "ana") }))
		f.diskLow.Store(false)
		pass(time.Hour)
		f.expect("dana resolved")
	})
}

func TestNodeThatIsCutOffSpeaksOnlyOfItself(t *testing.T) {
	watching(t, outageSetup{fallback: "user:ana", node: "one"}, func(f *watched) {
		f.cut.Store(true)
		pass(time.Minute)
		alert := f.expect("ana page")[0].Alerts[0]
		testkit.Contains(f.t, alert.Summary+alert.Details, "A Muster node cannot", "may page nobody", "Unless another node has taken over")
		f.engine.Release(f.t.Context(), engine.DefaultAccount)
		pass(time.Minute)
		f.expect()
		f.cut.Store(false)
		pass(time.Minute)
		f.expect("ana resolved")
	})
}

func TestStopAnnouncesTheEndOnlyOfAnOutageThatIsOver(t *testing.T) {
	for over, want := range map[bool][]string{false: nil, true: {"ana resolved"}} {
		watching(t, outageSetup{fallback: "user:ana"}, func(f *watched) {
			f.cut.Store(true)
			pass(time.Minute)
			f.expect("ana page")
			f.cut.Store(!over)
			f.stopWatch()
			f.expect(want...)
		})
	}
}

func TestRestartRepeatsNoAcceptedPageAndStillAnnouncesTheEnd(t *testing.T) {
	for _, handedOn := range []bool{false, true} {
		watching(t, outageSetup{fallback: "user:ana"}, func(f *watched) {
			restart := func() {
				f.stopWatch()
				f.startWatch()
			}
			f.cut.Store(true)
			pass(time.Minute)
			page := f.expect("ana page")[0].Alerts[0]
			restart()
			pass(time.Minute)
			f.expect()

			f.stopWatch()
			testkit.Lacks(f.t, string(f.saved), "hooks.example.org")
			if handedOn {
				f.engine.Release(f.t.Context(), engine.DefaultAccount)
			}
			f.cut.Store(false)
			f.startWatch()
			pass(time.Minute)
			over := f.expect("ana resolved")[0].Alerts[0]
			testkit.Equal(f.t, "the alert", over.ID, page.ID)
			testkit.Contains(f.t, over.Details, "It lasted 2m")
			restart()
			pass(time.Hour)
			f.expect()
		})
	}
}

func TestRestartTriesAgainWhatNoReceiverAccepted(t *testing.T) {
	watching(t, outageSetup{fallback: "user:ana"}, func(f *watched) {
		failThenRestart := func(message string) {
			f.answer(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: time.Hour})
			pass(time.Minute)
			f.expect(message)
			f.stopWatch()
			f.answer(routing.Result{})
			f.startWatch()
			pass(time.Minute)
			f.expect(message)
		}
		f.cut.Store(true)
		failThenRestart("ana page")
		f.cut.Store(false)
		failThenRestart("ana resolved")
	})
}
