package telegram

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/notifier"
)

// generalTopic is the topic that every forum has. Telegram refuses its ID, and posts there if no topic is named.
const generalTopic = "1"

var (
	addressPattern = regexp.MustCompile(`^(-?\d{1,19}|@\w{4,64})(?:[/:]([1-9]\d{0,9}))?$`)
	// A link to a topic has the group's ID without its prefix -100. A link to a message in the topic has one more number, or ?thread=.
	topicLink = regexp.MustCompile(`^(?:https://)?t\.me/(?:c/(\d{1,16})|(\w{4,64}))/(\d+)(?:/\d+)?(?:\?thread=(\d+))?$`)
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelTelegram,
		Title:          "Telegram",
		AddressHint:    "A chat's numeric ID, or the @name of a public channel. For a forum's topic, paste the topic's link.",
		ExampleAddress: "-100123456789",
		ParseAddress:   parseAddress,
		NewAddressForm: newAddressForm,
		Provider:       &descriptor.Provider{Name: events.ProviderTelegram, Title: "Telegram", BaseURL: "https://api.telegram.org", TokenHint: "The bot's token."},
		New:            func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}

// parseAddress returns CHAT, or CHAT/TOPIC.
func parseAddress(given string) (string, error) {
	if link := topicLink.FindStringSubmatch(given); link != nil {
		topic := cmp.Or(link[4], link[3])
		given = "@" + link[2] + "/" + topic
		if link[1] != "" {
			given = "-100" + link[1] + "/" + topic
		}
	}
	match := addressPattern.FindStringSubmatch(given)
	if match == nil {
		return "", errors.New("is not a Telegram chat; give its numeric ID or the @name of a public channel, and for a topic add /ID or give its link")
	}
	chat, topic := match[1], match[2]
	if topic == "" || topic == generalTopic {
		return chat, nil
	}
	return chat + "/" + topic, nil
}

func newAddressForm(stored string) string {
	if strings.Contains(stored, "/") {
		return "a Telegram topic"
	}
	return ""
}
