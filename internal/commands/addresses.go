package commands

import (
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/muster-oncall/muster/events"
)

const longestURL = 4096

var (
	slackID      = regexp.MustCompile(`^[UWCGD][A-Z0-9]{1,30}$`)
	slackChannel = regexp.MustCompile(`^#[^\s#]{1,80}$`)
	telegramChat = regexp.MustCompile(`^(-?\d{1,19}|@\w{4,64})$`)
	ntfyTopic    = regexp.MustCompile(`^[\w-]{1,64}$`)
	e164         = regexp.MustCompile(`^\+[1-9]\d{5,14}$`)
)

// address returns an address in its stored form, and the provider whose connector it needs, if any.
// No refusal repeats it: a bad address is as private as a good one.
func (f *form) address(channel events.Channel, given string) (string, events.Provider) {
	const field = "address"
	isURL := strings.Contains(given, "://")
	switch channel {
	case events.ChannelEmail:
		return f.mailAddress(field, given), ""
	case events.ChannelSMS, events.ChannelVoice:
		return f.phoneNumber(field, given), events.ProviderTwilio
	case events.ChannelTelegram:
		if !telegramChat.MatchString(given) {
			f.reject(field, "is not a Telegram chat; give its numeric ID, or the @name of a public channel")
		}
		return given, events.ProviderTelegram
	case events.ChannelSlack:
		if isURL {
			break
		}
		// A username that happens to start with one of those letters has no digit in it.
		if upper := strings.ToUpper(given); slackID.MatchString(upper) && (upper == given || strings.ContainsAny(given, "0123456789")) {
			given = upper
		} else if !slackChannel.MatchString(given) {
			f.reject(field, "is not a Slack address; give a member ID such as U024BE7LH, a channel's ID or #name, or an incoming webhook's URL")
		}
		return given, events.ProviderSlack
	case events.ChannelNtfy:
		if parsed, err := url.Parse(given); err != nil || !ntfyTopic.MatchString(path.Base(parsed.Path)) || !isURL && !ntfyTopic.MatchString(given) {
			f.reject(field, "is not an ntfy topic; give its name (up to 64 letters, digits, - and _) or its URL")
		}
		if !isURL {
			return given, events.ProviderNtfy
		}
	case events.ChannelWebhook, events.ChannelTeams:
	}
	f.url(field, given)
	return given, ""
}

// url checks a URL's form only. Where it leads is judged when it is dialled.
func (f *form) url(field, given string) *url.URL {
	parsed, err := url.Parse(given)
	switch {
	case len(given) > longestURL:
		f.reject(field, "has %d bytes, and the limit is %d", len(given), longestURL)
	case err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https" || events.Clean(given) != given:
		f.reject(field, "is not a URL that starts with http:// or https:// and names a host")
	default:
		if _, err := strconv.ParseUint(parsed.Port(), 10, 16); err != nil && parsed.Port() != "" {
			f.reject(field, "has a port above 65535")
		}
		return parsed
	}
	return &url.URL{}
}

// phoneNumber takes a number as people write it, and as address books copy it, with invisible marks around it.
func (f *form) phoneNumber(field, given string) string {
	number := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || strings.ContainsRune("()./", r) {
			return -1
		}
		return r
	}, strings.Replace(strings.TrimPrefix(given, "tel:"), "(0)", "", 1))
	if national, ok := strings.CutPrefix(number, "00"); ok {
		number = "+" + national
	}
	if !e164.MatchString(number) {
		f.reject(field, "is not a phone number with its country's code; write one like +14155550123")
	}
	return number
}

// StoredAddress returns an address as a contact would keep it, if it is a valid one.
func StoredAddress(channel events.Channel, given string) (string, bool) {
	var f form
	address, _ := f.address(channel, strings.TrimSpace(given))
	return address, f.err == nil
}
