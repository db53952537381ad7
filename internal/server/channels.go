package server

import (
	"fmt"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/internal/ops/watchdog"
	"github.com/muster-oncall/muster/internal/transport/callbacks"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
)

func (s *Server) makeChannels() error {
	guarded := s.network.Guarded(s.guard)
	s.undo.add(guarded.CloseIdleConnections)
	s.channels = map[events.Channel]notifier.Channel{
		watchdog.Channel: watchdog.Pinger{URL: s.config.WatchdogURL, Client: &http.Client{Transport: s.network.Unguarded(nil)}},
	}
	for _, channel := range channels.All() {
		if channel.New != nil {
			s.channels[channel.Name] = channels.New(channel, guarded)
		}
	}
	if s.config.SMTP != "" {
		mailServer, err := email.ParseServer(s.config.SMTP)
		if err != nil {
			return fmt.Errorf("--smtp is not valid: %w", err)
		}
		mailServer.Roots, mailServer.Transport = s.network.Roots(), s.network.Unguarded(nil)
		s.channels[events.ChannelEmail] = email.New(mailServer)
	}
	if proxy := s.network.ProxyHost(); proxy != "" {
		s.config.Logger.Info("outgoing HTTP goes through a proxy", "proxy", proxy)
	}
	return nil
}

// startPolling must come before the engine leads an account, since it adds an observer.
func (s *Server) startPolling() {
	transport := s.network.Guarded(s.guard)
	s.undo.add(transport.CloseIdleConnections)
	poller := &callbacks.Poller{Engine: s.engine, Composer: messages.Composer{Vault: s.box, Links: s.links}, Transport: transport, Logger: s.config.Logger}
	s.engine.Observe(poller.Observe)
	s.undo.add(background(poller.Run))
}
