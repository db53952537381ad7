package pushover

import (
	"errors"
	"net/http"
	"regexp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/notifier"
)

// The names of the channel and of its provider.
const (
	Name     events.Channel  = "pushover"
	Provider events.Provider = "pushover"
)

// deviceMark separates a key from the names of devices.
const deviceMark = "@"

var (
	addressPattern = regexp.MustCompile(`^[A-Za-z0-9]{30}(` + deviceMark + `[\w-]{1,25}(,[\w-]{1,25}){0,9})?$`)
	errNoKey       = errors.New("is not a Pushover user key or group key, which has 30 letters and digits; to reach one device, write KEY@DEVICE")
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           Name,
		Title:          "Pushover",
		AddressHint:    "A user key or a group key. To reach one device, write KEY@DEVICE.",
		ExampleAddress: "uExampleExampleExampleExample0",
		ParseAddress:   parseAddress,
		SecretAddress:  true,
		Provider:       &provider,
		New:            func(transport http.RoundTripper) notifier.Channel { return channel{transport} },
	}
}

var provider = descriptor.Provider{Name: Provider, Title: "Pushover", BaseURL: "https://api.pushover.net", TokenHint: "An application's API token."}

func parseAddress(given string) (string, error) {
	if !addressPattern.MatchString(given) {
		return "", errNoKey
	}
	return given, nil
}
