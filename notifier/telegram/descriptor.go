package telegram

import (
	"errors"
	"net/http"
	"regexp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/notifier"
)

var chatPattern = regexp.MustCompile(`^(-?\d{1,19}|@\w{4,64})$`)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelTelegram,
		Title:          "Telegram",
		AddressHint:    "A chat's numeric ID, or the @name of a public channel.",
		ExampleAddress: "-100123456789",
		ParseAddress:   parseAddress,
		Provider:       &descriptor.Provider{Name: events.ProviderTelegram, Title: "Telegram", BaseURL: "https://api.telegram.org", TokenHint: "The bot's token."},
		New:            func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}

func parseAddress(given string) (string, error) {
	if !chatPattern.MatchString(given) {
		return "", errors.New("is not a Telegram chat; give its numeric ID, or the @name of a public channel")
	}
	return given, nil
}
