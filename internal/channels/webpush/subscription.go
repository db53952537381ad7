package webpush

import (
	"crypto/ecdh"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/url"
	"strings"

	push "github.com/SherClockHolmes/webpush-go"

	"github.com/muster-oncall/muster/internal/parse/address"
)

const authLength = 16

var (
	errNoSubscription = errors.New("is not a browser's push subscription, which is JSON with an endpoint and keys; " +
		"to make one, open your profile in the web app on that device, and turn on Web Push")
	errPublicKey = errors.New("has a p256dh that is not a P-256 public key in base64url")
	errAuth      = errors.New("has an auth that is not 16 bytes in base64url")

	toBase64URL = strings.NewReplacer("+", "-", "/", "_", "=", "").Replace
)

// parseAddress takes a subscription as a browser writes it, or as it is stored. The stored form is the endpoint's URL with
// the keys as its fragment, so that whatever judges a contact's URL applies to it.
func parseAddress(given string) (string, error) {
	subscription := fromStored(given)
	if strings.HasPrefix(given, "{") && json.Unmarshal([]byte(given), &subscription) != nil {
		return "", errNoSubscription
	}
	if _, err := address.URL(subscription.Endpoint); err != nil || strings.Contains(subscription.Endpoint, "#") || subscription.Keys == (push.Keys{}) {
		return "", errNoSubscription
	}
	public, auth := toBase64URL(subscription.Keys.P256dh), toBase64URL(subscription.Keys.Auth)
	point, err := base64.RawURLEncoding.DecodeString(public)
	if _, invalid := ecdh.P256().NewPublicKey(point); err != nil || invalid != nil {
		return "", errPublicKey
	}
	secret, err := base64.RawURLEncoding.DecodeString(auth)
	if err != nil || len(secret) != authLength {
		return "", errAuth
	}
	encode := base64.RawURLEncoding.EncodeToString
	return subscription.Endpoint + "#" + url.Values{"auth": {encode(secret)}, "p256dh": {encode(point)}}.Encode(), nil
}

func fromStored(stored string) push.Subscription {
	endpoint, fragment, _ := strings.Cut(stored, "#")
	keys, _ := url.ParseQuery(fragment) // Keys that cannot be read are empty.
	return push.Subscription{Endpoint: endpoint, Keys: push.Keys{Auth: keys.Get("auth"), P256dh: keys.Get("p256dh")}}
}

// Endpoint returns the push service's URL for a stored address. It identifies the subscription.
func Endpoint(stored string) string { return fromStored(stored).Endpoint }
