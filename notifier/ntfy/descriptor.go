package ntfy

import (
	"errors"
	"net/http"
	"net/url"
	"path"
	"regexp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

var (
	topicPattern = regexp.MustCompile(`^[\w-]{1,64}$`)
	errNoTopic   = errors.New("is not an ntfy topic; give its name (up to 64 letters, digits, - and _) or its URL")
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelNtfy,
		Title:          "ntfy",
		AddressHint:    "A topic's name or its URL.",
		ExampleAddress: "ana-x7k2",
		ParseAddress:   parseAddress,
		SecretAddress:  true,
		Provider: &descriptor.Provider{
			Name: events.ProviderNtfy, Title: "ntfy", BaseURL: "https://ntfy.sh", TokenHint: "An access token, if the server needs one.", TokenOptional: true,
		},
		New: func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}

func parseAddress(given string) (string, error) {
	if !address.IsURL(given) {
		if !topicPattern.MatchString(given) {
			return "", errNoTopic
		}
		return given, nil
	}
	parsed, err := url.Parse(given)
	if err != nil || !topicPattern.MatchString(path.Base(parsed.Path)) {
		return "", errNoTopic
	}
	return post.ParseURL(given)
}
