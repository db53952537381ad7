package engine_test

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/routing"
)

var errLink = errors.New("the link is down")

// memoryLog lets the engine run on synctest's clock, which a socket would stop. It has one account.
type memoryLog struct {
	mu       sync.Mutex
	commits  []events.Commit
	snapshot []byte
	// readFrom is where the last Read began.
	readFrom events.Seq
	down     bool
	// loseAck fails the next append after storing it. hold makes appends wait.
	loseAck bool
	hold    chan struct{}
}

func (l *memoryLog) set(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

func (*memoryLog) Accounts(context.Context) ([]eventlog.Account, error) {
	return []eventlog.Account{{Slug: engine.DefaultAccount}}, nil
}

func (l *memoryLog) Append(_ context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	var hold chan struct{}
	if l.set(func() { hold = l.hold }); hold != nil {
		<-hold
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.down {
		return events.Commit{}, errLink
	}
	if int(head.Message) != len(l.commits) {
		return events.Commit{}, eventlog.ErrConflict
	}
	commit := events.Commit{Account: account, After: head.Commit, Seq: head.Commit + 1, Events: list}
	l.commits = append(l.commits, commit)
	if l.loseAck {
		l.loseAck = false
		return events.Commit{}, errLink
	}
	return commit, nil
}

func (l *memoryLog) Read(_ context.Context, _ events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.readFrom = after; l.down {
		return eventlog.Head{}, errLink
	}
	for _, commit := range l.commits[after:] {
		if err := visit(commit); err != nil {
			return eventlog.Head{}, err
		}
	}
	return eventlog.Head{Commit: events.Seq(len(l.commits)), Message: events.Seq(len(l.commits))}, nil
}

func (l *memoryLog) Holds(_ context.Context, _ events.AccountSlug, at events.Position) (bool, error) {
	return int(at.Seq) <= len(l.commits) && l.commits[at.Seq-1].End() == at, nil
}

func (l *memoryLog) SaveSnapshot(_ context.Context, _ events.AccountSlug, data io.Reader) (err error) {
	l.set(func() { l.snapshot, err = io.ReadAll(data) })
	return err
}

func (l *memoryLog) LoadSnapshot(context.Context, events.AccountSlug) ([]byte, error) {
	if l.snapshot == nil {
		return nil, eventlog.ErrNoSnapshot
	}
	return l.snapshot, nil
}

// phone is the only channel. It answers with result, and keeps what it was sent.
type phone struct {
	mu     sync.Mutex
	result routing.Result
	got    []notifier.Message
	// hold makes the next attempt wait.
	hold   chan struct{}
	limits notifier.Limits
}

func (p *phone) Limits() notifier.Limits { return p.limits }

func (p *phone) Send(_ context.Context, message notifier.Message) routing.Result {
	p.mu.Lock()
	result, hold := p.result, p.hold
	p.got, p.hold = append(p.got, message), nil
	if p.mu.Unlock(); hold != nil {
		<-hold
	}
	return result
}

// fixture is an engine whose source "prom" pages ana, and after 15 minutes dana.
type fixture struct {
	t        *testing.T
	world    *world.World
	log      *memoryLog
	phone    *phone
	slack    *testkit.Slack
	engine   *engine.Engine
	notifier *notifier.Notifier
	owner    engine.Caller
	// skew is how far the wall clock is ahead of the timers, in nanoseconds.
	skew atomic.Int64
}

func (f *fixture) now() time.Time { return time.Now().Add(time.Duration(f.skew.Load())) }

func onFakeClock(t *testing.T, test func(*testing.T, *fixture)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := world.New(t, func(w *world.World) { w.Now = time.Now() })
		w.Team("soc", "ana")
		w.Team("leads", "dana")
		w.Do(func(tx *commands.Tx) error {
			fields := commands.SLAFields{AcknowledgeWithin: commands.Given("15m"), EscalateTo: []string{"team:leads"}}
			return world.Err(tx.CreateSLA(commands.NewSLA{Slug: "gold", SLAFields: fields}))
		})
		w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}, SLA: commands.Given("gold")})
		f := &fixture{t: t, world: w, log: &memoryLog{commits: w.Commits}, phone: &phone{}, slack: testkit.NewSlack("- chat:write\n")}
		f.start()
		defer f.stop()
		test(t, f)
	})
}

func (f *fixture) start() {
	f.notifier = notifier.New(map[events.Channel]notifier.Channel{
		events.ChannelWebhook: f.phone, events.ChannelSlack: slack.Channel{Transport: f.slack},
	}, testkit.Quiet())
	f.engine = engine.New(engine.Options{
		Log: f.log, Notifier: f.notifier, Env: f.world.Env, Links: links.New("", testkit.Must(secrets.NewBox("key"))),
		Logger: testkit.Quiet(), SnapshotEvery: 1000, KeepResolved: 5, Now: f.now,
	})
	testkit.Check(f.t, engine.SingleNode{Engine: f.engine}.Start(f.t.Context()))
	f.owner = engine.Caller{Account: f.engine.Account(engine.DefaultAccount), Credential: f.world.As("owner")}
}

func (f *fixture) stop() {
	f.notifier.Close(f.t.Context())
	f.engine.Close()
}

// pass moves the fake clock on, and lets everything that follows from that happen.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (f *fixture) send(alert commands.Alert) (id events.AlertID, err error) {
	alert.Source, alert.Summary = "prom", "Disk full"
	err = f.owner.Do(f.t.Context(), func(tx *commands.Tx) error {
		id = tx.SendAlerts([]commands.Alert{alert})[0].Alert
		return nil
	})
	return id, err
}

func (f *fixture) answer(result routing.Result) {
	f.phone.mu.Lock()
	defer f.phone.mu.Unlock()
	f.phone.result = result
}

// expect checks what the phone was sent since it was last asked, in order.
func (f *fixture) expect(want ...string) []notifier.Message {
	f.t.Helper()
	synctest.Wait()
	f.phone.mu.Lock()
	defer f.phone.mu.Unlock()
	messages := f.phone.got
	f.phone.got = nil
	var got []string
	for _, m := range messages {
		got = append(got, m.Username+" "+string(m.Type))
	}
	testkit.Equal(f.t, "messages", got, want)
	return messages
}

func (f *fixture) commits() (n int) {
	synctest.Wait()
	f.log.set(func() { n = len(f.log.commits) })
	return n
}
