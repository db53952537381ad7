package secrets

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/events"
)

const tokenPrefix = "muster_"

// NewKey returns a fresh secret key for a server.
func NewKey() string { return base64.StdEncoding.EncodeToString(random(32)) }

// NewToken returns a token or a source key. It names its account, so that no index of all
// accounts' credentials is needed to check it.
func (*Box) NewToken(account events.AccountSlug) string {
	return tokenPrefix + string(account) + "_" + rand.Text()
}

// NewWebhookSecret returns a signing secret in the form that Standard Webhooks describes.
func (*Box) NewWebhookSecret() string {
	return "whsec_" + base64.StdEncoding.EncodeToString(random(32))
}

// AccountOf returns the account that a token from NewToken names.
func AccountOf(token string) (events.AccountSlug, bool) {
	rest, ok := strings.CutPrefix(token, tokenPrefix)
	end := strings.LastIndexByte(rest, '_')
	if !ok || end < 0 {
		return "", false
	}
	return events.AccountSlug(rest[:end]), true
}

// Hash returns the digest of one or more strings. Credentials are long and random, so it needs no salt.
func Hash(parts ...string) events.Hash {
	digest := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return events.Hash(encoding.EncodeToString(digest[:]))
}

func random(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.Read(data) // It never fails.
	return data
}

var tokenPattern = regexp.MustCompile(tokenPrefix + `[a-z0-9_-]+_[A-Z2-7]{26}`)

// Redact replaces anything in a text that looks like a Muster token.
func Redact(text string) string { return tokenPattern.ReplaceAllString(text, tokenPrefix+"REDACTED") }
