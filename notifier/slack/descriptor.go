package slack

import (
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

var (
	idPattern      = regexp.MustCompile(`^[UWCGD][A-Z0-9]{1,30}$`)
	channelPattern = regexp.MustCompile(`^#[^\s#]{1,80}$`)
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelSlack,
		Title:          "Slack",
		AddressHint:    "A member ID, a channel's ID or #name, or an incoming webhook's URL.",
		ExampleAddress: "U024BE7LH",
		ParseAddress:   parseAddress,
		Provider:       &descriptor.Provider{Name: events.ProviderSlack, Title: "Slack", BaseURL: "https://slack.com/api", TokenHint: "The app's bot token."},
		New:            func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}

func parseAddress(given string) (string, error) {
	if address.IsURL(given) {
		return post.ParseURL(given)
	}
	upper := strings.ToUpper(given)
	// An ID may be typed in lower case. It then differs from a username only by containing a digit.
	meantAsID := upper == given || strings.ContainsAny(given, "0123456789")
	switch {
	case meantAsID && idPattern.MatchString(upper):
		return upper, nil
	case channelPattern.MatchString(given):
		return given, nil
	}
	return "", errors.New("is not a Slack address; give a member ID such as U024BE7LH, a channel's ID or #name, or an incoming webhook's URL")
}
