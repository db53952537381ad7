package server

import (
	"fmt"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/watchdog"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/email"
	"github.com/muster-oncall/muster/notifier/ntfy"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/notifier/teams"
	"github.com/muster-oncall/muster/notifier/telegram"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/notifier/webhook"
)

func (s *Server) makeChannels() error {
	guarded := s.guard.Transport()
	s.undo.add(guarded.CloseIdleConnections)
	s.channels = map[events.Channel]notifier.Channel{
		events.ChannelWebhook:  webhook.Channel{Transport: guarded},
		events.ChannelSlack:    slack.Channel{Transport: guarded},
		events.ChannelTeams:    teams.Channel{Transport: guarded},
		events.ChannelTelegram: telegram.Channel{Transport: guarded},
		events.ChannelNtfy:     ntfy.Channel{Transport: guarded},
		events.ChannelSMS:      twilio.SMS{Transport: guarded},
		events.ChannelVoice:    twilio.Voice{Transport: guarded},
		watchdog.Channel: watchdog.Pinger{
			URL: s.config.WatchdogURL, Client: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}},
		},
	}
	if s.config.SMTP != "" {
		mailServer, err := email.ParseServer(s.config.SMTP)
		if err != nil {
			return fmt.Errorf("--smtp is not valid: %w", err)
		}
		s.channels[events.ChannelEmail] = email.New(mailServer)
	}
	return nil
}
