// Package channels lists the notification channels, and answers questions about them from their descriptors.
package channels

import (
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/discord"
	"github.com/muster-oncall/muster/internal/channels/googlechat"
	"github.com/muster-oncall/muster/internal/channels/mattermost"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/notifier/email"
	"github.com/muster-oncall/muster/notifier/ntfy"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/notifier/teams"
	"github.com/muster-oncall/muster/notifier/telegram"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/notifier/webhook"
)

// all is in the order in which forms and help texts list the channels.
var all = []descriptor.Channel{
	webhook.Descriptor(),
	email.Descriptor(),
	slack.Descriptor(),
	teams.Descriptor(),
	discord.Descriptor(),
	mattermost.Descriptor(),
	googlechat.Descriptor(),
	telegram.Descriptor(),
	webpush.Descriptor(),
	ntfy.Descriptor(),
	pushover.Descriptor(),
	twilio.SMSDescriptor(),
	twilio.VoiceDescriptor(),
}
