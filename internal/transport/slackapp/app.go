// Package slackapp receives what people do in Slack, through Socket Mode and signed requests, and keeps Slack's user groups up to date.
// The Slack channel sends and edits the messages.
package slackapp

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	// No commit announces that this node has gained or lost an account.
	checkAccountsEvery = time.Second
	callTimeout        = 15 * time.Second
)

// App serves the Slack connectors of the accounts that this node leads.
type App struct {
	Engine *engine.Engine
	Models *readmodel.Models
	Vault  commands.Vault
	Links  links.Links
	// Transport applies the address guard.
	Transport http.RoundTripper
	Logger    *slog.Logger

	changed chan struct{}
}

// Observer returns the function that tells Run of each commit. It must be called before Run.
func (a *App) Observer() engine.Observer {
	a.changed = make(chan struct{}, 1)
	return func(change engine.Change) {
		for _, e := range change.Events {
			if concernsSlack(e) {
				signal(a.changed)
				return
			}
		}
	}
}

func concernsSlack(e events.Event) bool {
	switch e.Data.(type) {
	case events.SlackIdentityBound, events.SlackIdentityUnbound:
		return true
	}
	return projections.Configures(e)
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// workspace is a Slack connector of an account, as it was at one time. A change of the connector makes another workspace.
type workspace struct {
	app       *App
	account   *engine.Account
	connector *projections.Connector
}

func (w workspace) client(token events.Sealed) slackapi.Client {
	text, _ := w.app.Vault.Open(token) // Slack refuses an empty token, and that failure is reported.
	return slackapi.Client{Transport: w.app.Transport, BaseURL: w.connector.BaseURL, Token: text}
}

func (w workspace) bot() slackapi.Client { return w.client(w.connector.Token) }

func (w workspace) member(id events.SlackUserID) commands.SlackMember {
	return commands.SlackMember{Connector: w.connector.ID, ID: id}
}

func (w workspace) server() engine.Caller {
	return engine.Caller{Account: w.account, Credential: commands.System}
}

// record runs a command that cannot be refused. If the log is down, the next check records the same again.
func (w workspace) record(ctx context.Context, command func(*commands.Tx)) {
	_ = w.server().Do(ctx, func(tx *commands.Tx) error {
		command(tx)
		return nil
	})
}

type worker struct {
	stop    context.CancelFunc
	changed chan struct{}
}

// Run keeps a worker running for each Slack connector, until the context ends.
func (a *App) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	ticker := time.NewTicker(checkAccountsEvery)
	defer ticker.Stop()
	workers := map[workspace]worker{}
	for {
		wanted := a.workspaces()
		for w, old := range workers {
			if !wanted[w] {
				old.stop()
				delete(workers, w)
			}
		}
		for w := range wanted {
			if _, started := workers[w]; !started {
				workers[w] = w.start(ctx, &running)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-a.changed:
			for _, worker := range workers {
				signal(worker.changed)
			}
		}
	}
}

func (a *App) workspaces() map[workspace]bool {
	found := map[workspace]bool{}
	for _, account := range a.Engine.Accounts() {
		state := account.State()
		for connector := range state.Connectors.After("") {
			if connector.Provider == events.ProviderSlack && state.Exists() && account.MaySend() {
				found[workspace{a, account, connector}] = true
			}
		}
	}
	return found
}

func (w workspace) start(ctx context.Context, running *sync.WaitGroup) worker {
	ctx, stop := context.WithCancel(ctx)
	changed := make(chan struct{}, 1)
	running.Go(func() { newGroupSync(w).run(ctx, changed) })
	if w.connector.AppToken != "" {
		running.Go(func() { newSocket(w).run(ctx) })
	}
	return worker{stop, changed}
}

// sleep waits for a time, or until woken. It reports false if the context has ended.
func sleep(ctx context.Context, wait time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(wait)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-timer.C:
	case <-wake:
	}
	return true
}
