package demo

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/notifier/webhook"
	"github.com/muster-oncall/muster/routing"
)

const (
	// These are where a server looks in its data folder.
	keyFile, logFolder = "secret.key", "nats"
	// maxPast is the real time after which a delivery that never ends fails the start.
	maxPast = 2 * time.Minute
)

// writePast fills a data folder with a month of history. It uses an engine of its own,
// so that the real server needs only the system's clock.
func writePast(ctx context.Context, dir, inbox string, logger *slog.Logger) error {
	ctx, cancel := context.WithTimeout(ctx, maxPast)
	defer cancel()
	box, token, err := writeSecrets(dir)
	if err != nil {
		return err
	}
	store, err := broker.Embed(filepath.Join(dir, logFolder), broker.Port{}, logger)
	if err != nil {
		return err
	}
	defer store.Close()
	log, err := eventlog.Open(ctx, store.JetStream, store.Replicas())
	if err != nil {
		return err
	}

	guarded := netguard.Guard{Allowed: loopback()}.Transport()
	defer guarded.CloseIdleConnections()
	sender := notifier.New(map[events.Channel]notifier.Channel{
		events.ChannelWebhook:  webhook.Channel{Transport: guarded},
		events.ChannelSlack:    slack.Channel{Transport: guarded},
		events.ChannelSMS:      twilio.SMS{Transport: guarded},
		events.ChannelVoice:    twilio.Voice{Transport: guarded},
		automation.ChannelName: automation.Channel{Transport: guarded},
	}, logger)
	clock := newClock(accountAge)
	past := engine.New(engine.Options{
		Log: log, Notifier: sender, Links: links.New(inbox, box), Logger: logger, Now: clock.now,
		Env: commands.Env{Vault: box, Routing: routing.Settings{RetryFor: server.DefaultRetryFor}},
	})
	defer past.Close()
	defer sender.Close(ctx)

	account, err := engine.SingleNode{Engine: past}.Prepare(ctx, engine.DefaultAccount)
	if err != nil {
		return err
	}
	c, err := newScript(time.Now(), inbox, token)
	if err != nil {
		return err
	}
	return c.run(ctx, simulatedAccount{account, clock})
}

// writeSecrets makes the key and the owner's token, which a server makes only for an empty log.
func writeSecrets(dir string) (box *secrets.Box, token string, err error) {
	key := secrets.NewKey()
	box, err = secrets.NewBox(key)
	if err != nil {
		return nil, "", err
	}
	token = box.NewToken(engine.DefaultAccount)
	local, err := json.Marshal(server.Local{Token: token})
	if err != nil {
		return nil, "", err
	}
	return box, token, errors.Join(os.WriteFile(filepath.Join(dir, keyFile), []byte(key), 0o600), os.WriteFile(server.LocalPath(dir), local, 0o600))
}
