// Package twilio delivers messages as text messages and as phone calls, and reads Twilio's callbacks.
package twilio

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// The paths of the callbacks, below a message's own URL.
const (
	StatusPath = "/status"
	KeyPath    = "/key"
)

const codeInvalidCallback = 21609

var meanings = map[int]string{
	20003: "the account's SID or token is wrong", 21211: "the number is not valid", 21408: "the account may not text this country",
	21215: "the account may not call this country", 21606: "the connector's number cannot send texts", 21610: "the number has opted out",
	30001: "the queue is full", 30003: "the phone is unreachable", 30004: "the message was blocked", 30005: "the number is unknown",
	30006: "the number is a landline", 30007: "the carrier filtered the message",
}

func explain(code int) string {
	if meaning := meanings[code]; meaning != "" {
		return fmt.Sprintf("Twilio error %d: %s", code, meaning)
	}
	return fmt.Sprintf("Twilio error %d", code)
}

func callbackURL(m notifier.Message, path string) string {
	return m.Connector.CallbackURL + "/" + string(m.ID) + path
}

// create requests a text or a call. Twilio rejects the request if its callback URL is not public. create then
// retries without the callback, because a page without a status is better than no page.
func create(ctx context.Context, transport http.RoundTripper, resource string, m notifier.Message, form url.Values) routing.Result {
	form.Set("To", m.Address)
	form.Set("From", m.Connector.From)
	send := func(into *response) routing.Result {
		credentials := base64.StdEncoding.EncodeToString([]byte(m.Connector.AccountSID + ":" + m.Connector.Token))
		return post.Request{
			URL: m.Connector.BaseURL + "/2010-04-01/Accounts/" + m.Connector.AccountSID + "/" + resource + ".json", Body: []byte(form.Encode()),
			Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Authorization": {"Basic " + credentials}},
		}.Send(ctx, transport, into.classify)
	}
	if m.Type.Pages() {
		form.Set("StatusCallback", callbackURL(m, StatusPath))
	}
	var first response
	if result := send(&first); first.Code != codeInvalidCallback {
		return result
	}
	form.Del("StatusCallback")
	return send(new(response))
}

type response struct {
	SID string
	// Status is a string on success, and a number on an error.
	Status    json.RawMessage
	Code      int
	ErrorCode int `json:"error_code"`
}

func (a *response) classify(reply post.Reply) routing.Result {
	if json.Unmarshal(reply.Body, a) != nil || a.SID == "" && a.Code == 0 {
		return reply.Unreadable("Twilio")
	}
	result := reply.ByStatus()
	status := string(a.Status)
	switch {
	case !reply.OK():
		if a.Code != 0 {
			result.Detail = explain(a.Code)
		}
	case a.Code != 0 || status == `"failed"` || status == `"undelivered"`:
		result = notifier.Final(explain(max(a.Code, a.ErrorCode)))
	}
	return result
}
