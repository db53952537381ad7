// Package twilio delivers messages as text messages and as phone calls, and reads Twilio's callbacks.
package twilio

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// The paths of the callbacks, below a message's own URL.
const (
	StatusPath = "/status"
	KeyPath    = "/key"
	// TestPath takes the status of a test message.
	TestPath = "/test"
)

// By default Twilio retries a callback once, and only if it cannot connect. A fragment on the URL overrides that.
const (
	// Retries is the fragment that asks for the most retries that Twilio allows.
	Retries = "#rc=5&rp=ct,rt,5xx"
	// A key press gets only one retry, because the person waits on the line.
	keyRetries = "#rp=ct,rt,5xx"
)

const codeInvalidCallback = 21609

// A SID is stored in the log, and becomes part of a URL.
var sidPattern = regexp.MustCompile(`^\w{1,64}$`)

var meanings = map[int]string{
	20003: "the account's SID, token or API key is wrong", 21211: "the number is not valid", 21408: "the account may not text this country",
	21215: "the account may not call this country", 21606: "the connector's number cannot send texts", 21610: "the number has opted out",
	30001: "the queue is full", 30003: "the phone is unreachable", 30004: "the message was blocked", 30005: "the number is unknown",
	30006: "the number is a landline", 30007: "the carrier filtered the message", 30032: "the toll-free sender is not verified",
	30034: "the sender is not registered for US A2P 10DLC", 30036: "the message expired in Twilio's queue",
	21701: "the messaging service does not exist", 21704: "the messaging service has no sender",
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

// takesCallbacks is false for a connector that has only an API key, since Twilio signs its callbacks with the auth token.
func takesCallbacks(m notifier.Message) bool { return m.Connector.Token != "" }

// request returns an authenticated request for a path below the account.
func request(c notifier.Connector, method, path string) post.Request {
	credentials := c.AccountSID + ":" + c.Token
	if c.APIKeySID != "" {
		credentials = c.APIKeySID + ":" + c.APIKeySecret
	}
	return post.Request{
		Method: method, URL: c.BaseURL + "/2010-04-01/Accounts/" + c.AccountSID + "/" + path + ".json",
		Header: http.Header{"Authorization": {"Basic " + base64.StdEncoding.EncodeToString([]byte(credentials))}},
	}
}

// create requests a text or a call. Twilio rejects the request if its callback URL is not public. create then
// retries without the callback, and leaves the status to [Poll].
func create(ctx context.Context, transport http.RoundTripper, resource string, m notifier.Message, form url.Values) routing.Result {
	form.Set("To", m.Address)
	if service := m.Connector.MessagingServiceSID; service != "" && resource == "Messages" {
		form.Set("MessagingServiceSid", service)
	} else {
		form.Set("From", m.Connector.From)
	}
	path := statusPath(m.Type)
	if path != "" && takesCallbacks(m) {
		form.Set("StatusCallback", callbackURL(m, path)+Retries)
	}
	send := func() (created response, _ routing.Result) {
		r := request(m.Connector, http.MethodPost, resource)
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Body = []byte(form.Encode())
		result := r.Send(ctx, transport, created.classify)
		return created, result
	}
	created, result := send()
	if created.Code == codeInvalidCallback {
		form.Del("StatusCallback")
		created, result = send()
	}
	if path != "" && result.Failure == "" && m.Reference != nil && sidPattern.MatchString(created.SID) {
		*m.Reference = created.SID
	}
	return result
}

// statusPath is empty for a message whose fate changes nothing, such as a notice.
func statusPath(message events.MessageType) string {
	switch {
	case message.Pages():
		return StatusPath
	case message == events.MessageTest:
		return TestPath
	}
	return ""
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
