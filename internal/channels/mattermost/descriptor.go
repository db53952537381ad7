package mattermost

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"

	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

// channelParameter is Muster's own. Mattermost takes the channel in the body.
const channelParameter = "channel"

var (
	// webhookPath allows a prefix, because Mattermost can run below one.
	webhookPath = regexp.MustCompile(`/hooks/[\w-]+$`)
	channelName = regexp.MustCompile(`^@?[a-z0-9._-]{1,64}$`)

	errNoWebhook = errors.New("is not an incoming webhook's URL; give one like https://mattermost.example.org/hooks/KEY")
	errQuery     = errors.New("has an ending that Muster cannot use; to post elsewhere, end the URL with ?channel=town-square or ?channel=@ana, in lower case")
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           "mattermost",
		Title:          "Mattermost",
		AddressHint:    "An incoming webhook's URL. For a direct message, end it with ?channel=@USERNAME.",
		ExampleAddress: "https://mattermost.example.org/hooks/key",
		ParseAddress:   parseAddress,
		New:            func(transport http.RoundTripper) notifier.Channel { return channel{transport} },
	}
}

func parseAddress(given string) (string, error) {
	parsed, err := address.URL(given)
	if err != nil {
		return "", err
	}
	if !webhookPath.MatchString(parsed.Path) {
		return "", errNoWebhook
	}
	// With a misspelt parameter, a person's pages and their links would go to the webhook's own channel.
	query, err := url.ParseQuery(parsed.RawQuery)
	if names := query[channelParameter]; len(names) == 1 && channelName.MatchString(names[0]) {
		query.Del(channelParameter)
	}
	if err != nil || len(query) > 0 || parsed.Fragment != "" {
		return "", errQuery
	}
	return given, nil
}
