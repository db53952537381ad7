package googlechat

import (
	"errors"
	"net/http"
	"regexp"

	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

var (
	googleHost  = regexp.MustCompile(`(?i)(^|\.)google(apis)?\.com\.?$`)
	webhookPath = regexp.MustCompile(`^/v1/spaces/[\w-]+/messages$`)

	errNoWebhook = errors.New("is not a Google Chat webhook's URL; give one like https://chat.googleapis.com/v1/spaces/ID/messages?key=KEY&token=TOKEN")
	errNoTLS     = errors.New("would send the webhook's token unencrypted; start it with https://")
	errNoToken   = errors.New("lacks its key or its token; copy the whole URL, and put it in quotes, since a shell ends a command at &")
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           "googlechat",
		Title:          "Google Chat",
		AddressHint:    "A webhook's URL, from a space's Apps and integrations.",
		ExampleAddress: "https://chat.example.org/v1/spaces/AAAA/messages?key=key&token=token",
		ParseAddress:   parseAddress,
		New:            func(transport http.RoundTripper) notifier.Channel { return channel{transport} },
	}
}

// parseAddress accepts any URL on another host than Google's, so that a gateway can stand in for Google Chat.
func parseAddress(given string) (string, error) {
	parsed, err := address.URL(given)
	switch {
	case err != nil:
		return "", err
	case !googleHost.MatchString(parsed.Hostname()):
	case !webhookPath.MatchString(parsed.Path):
		return "", errNoWebhook
	case parsed.Scheme != "https":
		return "", errNoTLS
	case parsed.Query().Get("key") == "" || parsed.Query().Get("token") == "":
		return "", errNoToken
	}
	return given, nil
}
