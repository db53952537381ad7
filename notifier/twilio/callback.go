package twilio

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// SignatureHeader carries a callback's signature.
const SignatureHeader = "X-Twilio-Signature"

// Signed reports whether a callback to the public URL was signed with the account's token. Twilio
// sometimes signs the URL with its port and sometimes without, so both forms are tried.
// The request does not carry the URL's fragment, so the URL is also tried with each fragment that Muster adds.
func Signed(token, publicURL string, form url.Values, signature string) bool {
	if token == "" {
		return false
	}
	for _, signedURL := range withAndWithoutPort(publicURL) {
		for _, fragment := range []string{"", Retries, keyRetries} {
			if hmac.Equal([]byte(sign(token, signedURL+fragment, form)), []byte(signature)) {
				return true
			}
		}
	}
	return false
}

var defaultPorts = map[string]string{"http": "80", "https": "443"}

func withAndWithoutPort(publicURL string) []string {
	u, err := url.Parse(publicURL)
	if err != nil {
		return []string{publicURL}
	}
	if u.Port() != "" {
		u.Host = u.Hostname()
	} else {
		u.Host = net.JoinHostPort(u.Hostname(), defaultPorts[u.Scheme])
	}
	return []string{publicURL, u.String()}
}

func sign(token, signedURL string, form url.Values) string {
	mac := hmac.New(sha1.New, []byte(token))
	mac.Write([]byte(signedURL))
	for _, name := range slices.Sorted(maps.Keys(form)) {
		for _, value := range slices.Sorted(slices.Values(form[name])) {
			mac.Write([]byte(name + value))
		}
	}
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// Status parses a status callback. It returns a failure if the message never reached the phone, and reports whether a call was picked up and has ended.
func Status(form url.Values) (result routing.Result, hungUp bool) {
	switch status := form.Get("MessageStatus") + form.Get("CallStatus"); status {
	case "failed", "undelivered", "canceled":
		result = routing.Result{Failure: events.ReasonBounced, Detail: "Twilio reported " + status, Final: true}
		if code, err := strconv.Atoi(form.Get("ErrorCode")); err == nil {
			result.Detail = explain(code)
		}
	case "busy", "no-answer":
		result = routing.Result{Failure: events.ReasonNotAnswered, Detail: "Twilio reported " + status, Final: true}
	case "completed":
		hungUp = true
	}
	return result, hungUp
}

// Arrived reports whether a status callback says that the carrier delivered a text, or that a call was picked up and has ended.
func Arrived(form url.Values) bool {
	return form.Get("MessageStatus") == "delivered" || form.Get("MessageStatus") == "read" || form.Get("CallStatus") == "completed"
}
