// Package watchdog pings an outside URL for as long as Muster could page, as a dead man's switch.
package watchdog

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Channel is the name under which the notifier must have the Pinger. No contact can use it.
const Channel events.Channel = "watchdog"

// Pinger implements [notifier.Channel]. The operator chose its URL, so netguard does not check it. The URL may be a secret.
type Pinger struct {
	URL    string
	Client *http.Client
}

// Limits implements [notifier.Channel].
func (Pinger) Limits() notifier.Limits { return notifier.Limits{} }

// Send implements [notifier.Channel].
func (p Pinger) Send(ctx context.Context, _ notifier.Message) routing.Result {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.URL, nil)
	if err != nil {
		return notifier.Final("the URL is not valid")
	}
	response, err := p.Client.Do(request)
	if err != nil {
		return notifier.NetworkFailure(err)
	}
	_ = response.Body.Close()
	if response.StatusCode >= 300 {
		return notifier.Transient("HTTP " + strconv.Itoa(response.StatusCode))
	}
	return routing.Result{}
}

// Watchdog sends each ping along the same path as a page: first a commit, then a notifier queue.
type Watchdog struct {
	Every    time.Duration
	Probe    func(context.Context) error
	Notifier *notifier.Notifier
	Logger   *slog.Logger
}

// Run pings until the context ends.
func (w Watchdog) Run(ctx context.Context) {
	ticker := time.NewTicker(w.Every)
	defer ticker.Stop()
	failing := false
	for {
		err := w.ping(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			w.Logger.Warn("the watchdog is not being pinged", "error", err)
		case err == nil && failing:
			w.Logger.Info("the watchdog is being pinged again")
		}
		failing = err != nil
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

func (w Watchdog) ping(ctx context.Context) error {
	if err := w.Probe(ctx); err != nil {
		return err
	}
	done := make(outbox, 1)
	if !w.Notifier.Enqueue(notifier.Destination{Channel: Channel}, notifier.Job{Outbox: done, Alert: "watchdog"}) {
		return errors.New("the notifier takes no jobs")
	}
	select {
	case result := <-done:
		if result.Failure != "" {
			return errors.New(result.Detail)
		}
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

type outbox chan routing.Result

func (outbox) Prepare(events.DeliveryID) (notifier.Message, bool) { return notifier.Message{}, true }

func (o outbox) Report(outcome routing.Outcome) { o <- outcome.Result }
