package callbacks

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	pollTick    = time.Second
	pollTimeout = 10 * time.Second
	// A connector starts no more polls in a tick than it may have in flight, so it makes at most this many in a second.
	maxPollsPerConnector = 10
	maxPolls             = 200
)

// Poller asks Twilio about the texts and calls of the accounts that this node leads. A callback is lost if the server is down,
// and never comes if the server has no public address. The poller's state follows from the log, so it survives a restart.
type Poller struct {
	Engine    *engine.Engine
	Composer  messages.Composer
	Transport http.RoundTripper
	Logger    *slog.Logger

	// changed has the accounts that have sent a text or a call since their last scan.
	changed sync.Map
	// Only Run's goroutine uses the remaining fields.
	watches  map[*engine.Account]watchList
	inFlight map[events.ConnectorID]int
	running  int
}

// pollResult is how one poll ended.
type pollResult struct {
	watch *watch
	// settled means that the message's fate is known and stored.
	settled bool
	// failure is zero if Twilio responded with a status.
	failure routing.Result
}

// Observe is an [engine.Observer].
func (p *Poller) Observe(change engine.Change) {
	if slices.ContainsFunc(change.Events, func(e events.Event) bool { return sentByPhone(change, e) }) {
		p.changed.Store(change.Account, true)
	}
}

func sentByPhone(change engine.Change, e events.Event) bool {
	switch data := e.Data.(type) {
	case events.DeliverySucceeded:
		delivery := change.State.Deliveries.Get(data.Delivery)
		return data.Reference != "" && delivery != nil && delivery.Channel.CallsBack()
	case events.ContactTested:
		return data.Arrival == events.ArrivalPending
	}
	return false
}

// Run polls until the context ends. A ticker's times are monotonic, so setting the clock neither skips nor delays a poll.
func (p *Poller) Run(ctx context.Context) {
	ticker := time.NewTicker(pollTick)
	defer ticker.Stop()
	p.inFlight = map[events.ConnectorID]int{}
	results := make(chan pollResult, maxPolls)
	var now time.Time
	for {
		select {
		case now = <-ticker.C:
			p.scan(now)
			p.startPolls(ctx, now, results)
		case result := <-results:
			p.finish(result, now)
		case <-ctx.Done():
			for range p.running {
				<-results
			}
			return
		}
	}
}

// scan forgets the accounts that have gone to another node, and finds the new messages of the others.
func (p *Poller) scan(now time.Time) {
	led := make(map[*engine.Account]watchList, len(p.watches))
	for _, account := range p.Engine.Accounts() {
		list, known := p.watches[account]
		if _, changed := p.changed.LoadAndDelete(account.Slug()); changed || !known {
			list = list.update(account.State(), now)
		}
		led[account] = list
	}
	p.watches = led
}

// startPolls visits the accounts in the map's random order, so that none of them always comes last.
func (p *Poller) startPolls(ctx context.Context, now time.Time, results chan<- pollResult) {
	for account, list := range p.watches {
		for _, w := range list {
			connector := w.message.Connector
			if !w.due(now) || p.inFlight[connector] >= maxPollsPerConnector || p.running >= maxPolls {
				continue
			}
			w.polling = true
			p.inFlight[connector]++
			p.running++
			overdue := now.Sub(w.since) >= testPatience
			go func() { results <- p.poll(ctx, account, w, overdue) }()
		}
	}
}

func (p *Poller) finish(result pollResult, now time.Time) {
	w := result.watch
	p.running--
	p.inFlight[w.message.Connector]--
	if p.inFlight[w.message.Connector] == 0 {
		delete(p.inFlight, w.message.Connector)
	}
	if result.failure.Failure != "" && !w.warned {
		w.warned = true
		p.Logger.Warn("could not ask Twilio about a text or a call", "delivery", w.message.ID, "detail", result.failure.Detail)
	}
	w.polled(now, result.settled, result.failure.RetryAfter)
}

// poll asks once, and treats the status as it would a callback. overdue means that a test has waited long enough.
// poll reads only the fields of the watch that never change.
func (p *Poller) poll(ctx context.Context, account *engine.Account, w *watch, overdue bool) pollResult {
	// The second half of this time is for the commit.
	ctx, cancel := context.WithTimeout(ctx, 2*pollTimeout)
	defer cancel()
	state := account.State()
	if !w.wanted(state) {
		return pollResult{watch: w, settled: true}
	}
	form, failure := p.ask(ctx, state, w)
	final := isFinal(form)
	if !final && (!w.test || !overdue) {
		return pollResult{watch: w, failure: failure}
	}
	handle := status
	if w.test {
		handle = testStatus
	}
	err := engine.Caller{Account: account, Credential: commands.System}.Do(ctx, func(tx *commands.Tx) error {
		if !final {
			tx.MarkTestUnconfirmed(w.message, whyUnconfirmed(failure))
			return nil
		}
		_, err := handle(tx, callback{form: form, message: w.message})
		return err
	})
	return pollResult{watch: w, settled: final && err == nil, failure: failure}
}

func (p *Poller) ask(ctx context.Context, state *projections.State, w *watch) (url.Values, routing.Result) {
	stored := state.Connectors.Live(w.message.Connector)
	if stored == nil {
		return nil, notifier.NotConfigured("the connector has been deleted")
	}
	connector, err := p.Composer.Connector(state, stored, w.message.Contact)
	if err != nil {
		return nil, notifier.Final(err.Error())
	}
	ctx, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	return twilio.Poll(ctx, p.Transport, connector, w.channel, w.reference)
}

func whyUnconfirmed(failure routing.Result) string {
	if failure.Failure != "" {
		return "Twilio could not be asked (" + failure.Detail + ")"
	}
	return "Twilio has no report on it after a minute"
}
