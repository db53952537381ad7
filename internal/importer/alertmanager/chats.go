package alertmanager

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/config"
)

var (
	googleChatHook = regexp.MustCompile(`^\s*https://chat\.googleapis\.com/`)
	mattermostHook = regexp.MustCompile(`^\s*https?://[^?#]+/hooks/[a-z0-9]{26}\s*$`)
	discordAsSlack = regexp.MustCompile(`^\s*(https://(?:\w+\.)?discord(?:app)?\.com/api/[^?#]+)/slack/?\s*$`)
)

// otherChat converts a Slack receiver whose URL belongs to a service that takes Slack's requests. Muster's messages for Slack would not show there.
func (c *converter) otherChat(team string, s *settings, hook *secret) (_ []config.Contact, found bool) {
	switch {
	case hook == nil:
	case mattermostHook.MatchString(hook.Text):
		return c.mattermostHook(team, s, hook), true
	case googleChatHook.MatchString(hook.Text):
		return c.byURL(team, "googlechat", s, hook), true
	case discordAsSlack.MatchString(hook.Text):
		return c.byURL(team, "discord", s, hook.withText(discordAsSlack.ReplaceAllString(hook.Text, "$1"))), true
	}
	return nil, false
}

func (c *converter) mattermost(team string, s *settings) []config.Contact {
	return c.mattermostHook(team, s, cmp.Or(c.secret(s, "webhook_url"), c.secret(c.global, "mattermost_webhook_url")))
}

func (c *converter) mattermostHook(team string, s *settings, hook *secret) []config.Contact {
	channel := s.get("channel")
	if hook != nil && !empty(channel) && !c.templated(channel, "channel") {
		// Mattermost derives a channel's name from its display name in this way.
		name := strings.Join(strings.Fields(strings.ToLower(strings.TrimPrefix(channel.Text, "#"))), "-")
		hook = c.withEnding("mattermost", hook, channel.Line, "channel", "?channel="+name)
	}
	return c.byURL(team, "mattermost", s, hook)
}

func (c *converter) pushover(team string, s *settings) []config.Contact {
	key, token, device := c.secret(s, "user_key"), c.secret(s, "token"), s.get("device")
	if key == nil || token == nil {
		c.note(s.Line, "left out, since it needs a user_key and a token; add it: muster contact add team:%s pushover KEY", team)
		return nil
	}
	if c.templated(key.Value, key.key) || c.templated(token.Value, token.key) {
		return nil
	}
	if !empty(device) && !c.templated(device, "device") {
		key = c.withEnding("pushover", key, device.Line, "device", "@"+strings.ReplaceAll(device.Text, " ", ""))
	}
	c.note(s.Line, "only a critical page repeats, and an answer to a team's Pushover does not acknowledge; for that, give the key to a member of %s", team)
	return []config.Contact{{Channel: "pushover", Address: c.variable(team+"_pushover_key", key), ContactFields: c.bot("pushover", token)}}
}

// withEnding adds a setting to the end of a secret address. If the file does not hold the address, it notes what to add.
func (c *converter) withEnding(channel events.Channel, address *secret, line int, key, ending string) *secret {
	whole := strings.TrimSpace(address.Text) + ending
	if _, valid := channels.StoredAddress(channel, whole); valid && !strings.HasSuffix(address.key, "_file") {
		return address.withText(whole)
	}
	c.note(line, "%s: left out; to keep it, end the contact's address with %s", key, quote(ending))
	return address
}

// withText returns a copy, because an anchor can share the value with other receivers.
func (s *secret) withText(text string) *secret {
	value := *s.Value
	value.Text = text
	return &secret{&value, s.key}
}
