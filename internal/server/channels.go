package server

import (
	"fmt"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/ops/watchdog"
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
			s.channels[channel.Name] = channel.New(guarded)
		}
	}
	if s.config.SMTP != "" {
		mailServer, err := email.ParseServer(s.config.SMTP)
		if err != nil {
			return fmt.Errorf("--smtp is not valid: %w", err)
		}
		mailServer.Roots = s.network.Roots()
		s.channels[events.ChannelEmail] = email.New(mailServer)
	}
	if proxy := s.network.ProxyHost(); proxy != "" {
		s.config.Logger.Info("outgoing HTTP goes through a proxy", "proxy", proxy)
	}
	return nil
}
