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

const callbackRefused = 21609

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

// create asks for a text or a call. Twilio refuses one whose callback is not a public URL, and a page
// without its status is better than none.
func create(ctx context.Context, transport http.RoundTripper, resource string, m notifier.Message, form url.Values) routing.Result {
	form.Set("To", m.Address)
	form.Set("From", m.Connector.From)
	send := func(answer *answer) routing.Result {
		credentials := base64.StdEncoding.EncodeToString([]byte(m.Connector.AccountSID + ":" + m.Connector.Token))
		return post.Request{
			URL: m.Connector.BaseURL + "/2010-04-01/Accounts/" + m.Connector.AccountSID + "/" + resource + ".json", Body: []byte(form.Encode()),
			Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Authorization": {"Basic " + credentials}},
		}.Send(ctx, transport, answer.judge)
	}
	if m.Type.Pages() {
		form.Set("StatusCallback", callbackURL(m, StatusPath))
	}
	var first answer
	if result := send(&first); first.Code != callbackRefused {
		return result
	}
	form.Del("StatusCallback")
	return send(new(answer))
}

type answer struct {
	SID string
	// Status is a word in a success, and a number in a refusal.
	Status    json.RawMessage
	Code      int
	ErrorCode int `json:"error_code"`
}

func (a *answer) judge(reply post.Reply) routing.Result {
	if json.Unmarshal(reply.Body, a) != nil || a.SID == "" && a.Code == 0 {
		return reply.Unreadable("Twilio")
	}
	result := reply.ByStatus()
	switch status := string(a.Status); {
	case !reply.OK():
		if a.Code != 0 {
			result.Detail = explain(a.Code)
		}
	case a.Code != 0 || status == `"failed"` || status == `"undelivered"`:
		result = notifier.Final(explain(max(a.Code, a.ErrorCode)))
	}
	return result
}
