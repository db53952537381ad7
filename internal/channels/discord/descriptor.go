package discord

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"

	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

var (
	// webhookPath captures a gateway's prefix, and the part after the API's version.
	webhookPath = regexp.MustCompile(`^(.*)/api(?:/v\d+)?(/webhooks/\d{1,20}/[\w-]+)/?$`)
	discordHost = regexp.MustCompile(`(?i)(^|\.)discord(app)?\.com\.?$`)
	threadID    = regexp.MustCompile(`^\d{1,20}$`)

	errNoWebhook = errors.New("is not a Discord webhook's URL; give one like https://discord.com/api/webhooks/ID/TOKEN, with no /slack or /github at the end")
	errNoTLS     = errors.New("would send the webhook's token unencrypted; start it with https://")
	errQuery     = errors.New("has a query that Muster cannot use; to post in a thread, end the URL with ?thread_id= and the thread's numeric ID")
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           "discord",
		Title:          "Discord",
		AddressHint:    "A webhook's URL, from the Integrations settings of a Discord channel.",
		ExampleAddress: "https://discord.example.org/api/webhooks/1/token",
		ParseAddress:   parseAddress,
		New:            func(transport http.RoundTripper) notifier.Channel { return channel{transport} },
	}
}

// parseAddress accepts any host, so that a gateway can stand in for Discord.
func parseAddress(given string) (string, error) {
	parsed, err := address.URL(given)
	switch {
	case err != nil:
		return "", err
	case !webhookPath.MatchString(parsed.Path):
		return "", errNoWebhook
	case parsed.Scheme != "https" && discordHost.MatchString(parsed.Hostname()):
		return "", errNoTLS
	case !isUsableQuery(parsed.RawQuery):
		return "", errQuery
	}
	return given, nil
}

// isUsableQuery refuses unknown parameters, because a misspelt thread_id would send pages to the thread's channel without an error.
func isUsableQuery(raw string) bool {
	query, err := url.ParseQuery(raw)
	if threads := query["thread_id"]; len(threads) == 1 && threadID.MatchString(threads[0]) {
		query.Del("thread_id")
	}
	query.Del("wait")
	return err == nil && len(query) == 0
}

// endpoint returns the URL to post to. It makes two changes to the address:
//   - It names version 10 of the API. A URL as Discord hands it out means version 6, whose waits are in milliseconds.
//   - It sets wait, without which Discord reports success even for a message that it fails to save.
func endpoint(stored string) (string, bool) {
	parsed, err := url.Parse(stored)
	if err != nil {
		return "", false
	}
	parsed.Path = webhookPath.ReplaceAllString(parsed.Path, "${1}/api/v10${2}")
	query := parsed.Query()
	query.Set("wait", "true")
	parsed.RawQuery = query.Encode()
	return parsed.String(), true
}
