package alertmanager

import (
	"cmp"
	"net/mail"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
)

// integrations lists the Alertmanager integrations that have an equivalent among a team's shared channels.
var integrations = []struct {
	key      string
	contacts func(c *converter, team string, s *settings) []config.Contact
}{
	{"email_configs", (*converter).email},
	{"slack_configs", (*converter).slack},
	{"msteams_configs", (*converter).oldTeams},
	{"msteamsv2_configs", (*converter).workflow},
	{"discord_configs", (*converter).discord},
	{"mattermost_configs", (*converter).mattermost},
	{"pushover_configs", (*converter).pushover},
	{"telegram_configs", (*converter).telegram},
	{"webhook_configs", (*converter).webhook},
}

var (
	slackID      = regexp.MustCompile(`^[UWCGD][A-Z0-9]{6,30}$`)
	slackChannel = regexp.MustCompile(`^#?[^\s#@]{1,80}$`)
	telegramChat = regexp.MustCompile(`^-?\d{1,19}$`)
)

// templated notes an address that depends on the alert.
func (c *converter) templated(n *configfile.Value, key string) bool {
	found := strings.Contains(c.text(n, key), "{{")
	if found {
		c.note(n.Line, "%s: left out, since it is a template; give each address a team and a route, or use the source's team_label", key)
	}
	return found
}

func (c *converter) email(team string, s *settings) (contacts []config.Contact) {
	to := s.get("to")
	if c.templated(to, "to") {
		return nil
	}
	addresses, err := mail.ParseAddressList(to.Text)
	if err != nil {
		c.note(to.Line, "to: left out, since it is not a list of mail addresses; add them: muster contact add team:%s email ADDRESS", team)
	}
	for _, address := range addresses {
		contacts = append(contacts, config.Contact{Channel: events.ChannelEmail, Address: address.Address})
	}
	return contacts
}

func (c *converter) slack(team string, s *settings) []config.Contact {
	hook, token, channel := c.secret(s, "api_url"), c.secret(s, "app_token"), s.get("channel")
	if hook == nil && token == nil {
		hook, token = c.secret(c.global, "slack_api_url"), c.secret(c.global, "slack_app_token")
	}
	if hook != nil && token == nil && strings.HasSuffix(hook.Text, "/chat.postMessage") {
		client := c.settings(s.get("http_config"), "http_config")
		token = cmp.Or(c.secret(c.settings(client.get("authorization"), "authorization"), "credentials"), c.secret(client, "bearer_token"))
		c.noteUnusedKeys(client)
		if token == nil {
			c.note(s.Line, "left out, since the bot's token is not in its http_config; add a connector and a contact for %s", team)
			return nil
		}
	}
	if token == nil {
		if contacts, found := c.otherChat(team, s, hook); found {
			return contacts
		}
		if hook != nil && !empty(channel) {
			c.note(channel.Line, "channel: left out; an incoming webhook posts to its own channel, so give %s one for %s", team, quote(channel.Text))
		}
		return c.byURL(team, events.ChannelSlack, s, hook)
	}
	if c.templated(channel, "channel") {
		return nil
	}
	address := channel.Text
	if !slackChannel.MatchString(address) {
		c.note(channel.Line, "channel: left out, since it is neither a #name nor an ID; add it: muster contact add team:%s slack ID", team)
		return nil
	} else if !slackID.MatchString(address) {
		address = "#" + strings.TrimPrefix(address, "#")
	}
	return []config.Contact{{Channel: events.ChannelSlack, Address: address, ContactFields: c.bot(events.ProviderSlack, token)}}
}

func (c *converter) oldTeams(team string, s *settings) []config.Contact {
	c.note(s.Line, "Muster posts to a Teams workflow; if this URL is an Office 365 connector's, give it a workflow's instead")
	return c.workflow(team, s)
}

func (c *converter) workflow(team string, s *settings) []config.Contact {
	return c.byURL(team, events.ChannelTeams, s, c.secret(s, "webhook_url"))
}

func (c *converter) discord(team string, s *settings) []config.Contact {
	return c.byURL(team, "discord", s, c.secret(s, "webhook_url"))
}

func (c *converter) telegram(team string, s *settings) []config.Contact {
	token, chat := c.secret(s, "bot_token"), s.get("chat_id")
	s.get("chat_id_file") // The note below covers it.
	if token == nil {
		token = c.secret(c.global, "telegram_bot_token")
	}
	server := cmp.Or(c.text(s.get("api_url"), "api_url"), c.text(c.global.get("telegram_api_url"), "telegram_api_url"))
	topic := s.get("message_thread_id")
	if token == nil || !telegramChat.MatchString(chat.Text) {
		c.note(s.Line, "left out, since it needs a bot_token and a numeric chat_id; add it: muster contact add team:%s telegram CHAT_ID", team)
		return nil
	}
	address, valid := channels.StoredAddress(events.ChannelTelegram, chat.Text+"/"+topic.Text)
	if !valid {
		address = chat.Text
		if !empty(topic) && topic.Text != "0" {
			c.note(topic.Line, "message_thread_id: left out, since it is not a topic's number")
		}
	}
	return []config.Contact{{Channel: events.ChannelTelegram, Address: address, ContactFields: c.botAt(events.ProviderTelegram, token, server)}}
}

func (c *converter) webhook(team string, s *settings) []config.Contact {
	url := c.secret(s, "url")
	if url != nil && googleChatHook.MatchString(url.Text) {
		return c.byURL(team, "googlechat", s, url)
	}
	c.note(s.Line, "the webhook will get Muster's body, not Alertmanager's; adapt what receives it, and if that is on a private network, see --allow-webhook-net")
	return c.byURL(team, events.ChannelWebhook, s, url)
}

// byURL takes the whole URL as a secret, since most URLs contain a secret.
func (c *converter) byURL(team string, channel events.Channel, s *settings, url *secret) []config.Contact {
	if url == nil {
		c.note(s.Line, "left out, since it has no URL; add one: muster contact add team:%s %s URL", team, channel)
		return nil
	}
	if c.templated(url.Value, url.key) {
		return nil
	}
	return []config.Contact{{Channel: channel, Address: c.variable(team+"_"+string(channel)+"_url", url)}}
}

// bot names the connector for a token, and adds it the first time.
func (c *converter) bot(provider events.Provider, token *secret) commands.ContactFields {
	return c.botAt(provider, token, "")
}

// botAt is bot for a server that may not be the provider's own.
func (c *converter) botAt(provider events.Provider, token *secret, server string) commands.ContactFields {
	if server = strings.TrimRight(strings.TrimSpace(server), "/"); server == channels.GetProvider(provider).BaseURL {
		server = ""
	}
	key := string(provider) + " " + token.Text + " " + server
	if c.bots[key] == "" {
		// With the provider's name alone, applying the file could replace an existing connector's token.
		slug := c.unique("connector", "alertmanager-"+string(provider), "-")
		connector := config.Connector{Named: config.Named{Slug: slug}, Provider: provider}
		connector.Token = commands.Given(c.variable(slug+"_token", token))
		if server != "" {
			connector.BaseURL = commands.Given(server)
		}
		c.bots[key], c.Config.Connectors = slug, append(c.Config.Connectors, connector)
	}
	return commands.ContactFields{Connector: commands.Given(c.bots[key])}
}
