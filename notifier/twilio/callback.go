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

// Signed reports whether a callback to the public URL was signed with the account's token.
// Twilio signs the URL with its port in some cases, and without in others.
func Signed(token, publicURL string, form url.Values, signature string) bool {
	spellings := []string{publicURL}
	if u, err := url.Parse(publicURL); err == nil {
		if u.Port() != "" {
			u.Host = u.Hostname()
		} else {
			u.Host = net.JoinHostPort(u.Hostname(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
		}
		spellings = append(spellings, u.String())
	}
	return token != "" && slices.ContainsFunc(spellings, func(spelling string) bool {
		mac := hmac.New(sha1.New, []byte(token))
		mac.Write([]byte(spelling))
		for _, name := range slices.Sorted(maps.Keys(form)) {
			for _, value := range slices.Sorted(slices.Values(form[name])) {
				mac.Write([]byte(name + value))
			}
		}
		return hmac.Equal([]byte(base64.StdEncoding.EncodeToString(mac.Sum(nil))), []byte(signature))
	})
}

// Status reads a status callback. It returns a failure if the message never got to its phone, and
// reports whether a call was picked up and has ended.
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
