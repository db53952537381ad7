// Package post makes the HTTP request of one attempt, and classifies the response.
package post

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptrace"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// This is generous, because Slack's response repeats the whole message.
const maxReplyLength = 256 << 10

// MaxRetryAfter bounds the wait that a provider can ask for, so that it fits in a Duration.
const MaxRetryAfter = (1 << 31) * time.Second

var codePattern = regexp.MustCompile(`^[a-z][a-z_]{1,49}$`)

// Request is an HTTP request.
type Request struct {
	// Method is POST if it is empty.
	Method string
	// URL may hold a user and a password, which are sent as Basic credentials.
	URL string
	// Header gets Muster's User-Agent unless it has one.
	Header http.Header
	Body   []byte
}

// JSON returns a request with a JSON body.
func JSON[T any](url string, body T) Request {
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	// Providers count the bytes, and six for each < would use up their limits.
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // The bodies are plain structs.
	return Request{URL: url, Header: http.Header{"Content-Type": {"application/json; charset=utf-8"}}, Body: data.Bytes()}
}

// Reply is an HTTP response with its body.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
}

// Send makes the request. If there is a response, classify turns it into the result.
func (r Request) Send(ctx context.Context, transport http.RoundTripper, classify func(Reply) routing.Result) routing.Result {
	var sent atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: func() { sent.Store(true) }})
	request, err := http.NewRequestWithContext(ctx, cmp.Or(r.Method, http.MethodPost), r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return notifier.Final("the URL is not valid")
	}
	request.Header = r.Header
	if request.Header.Get("User-Agent") == "" {
		request.Header.Set("User-Agent", "Muster")
	}
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		result := notifier.NetworkFailure(err)
		result.Unconfirmed = sent.Load()
		return result
	}
	defer response.Body.Close()
	reply := Reply{Status: response.StatusCode, Header: response.Header}
	if response.ContentLength != 0 {
		reply.Body, err = io.ReadAll(io.LimitReader(response.Body, maxReplyLength)) // A partial body is classified like an invalid body.
	}
	result := classify(reply)
	responseLost := err != nil && reply.OK() || reply.Status == http.StatusGatewayTimeout
	if responseLost && result.Failure != "" {
		result.Unconfirmed = true
	}
	return result
}

// OK reports whether the status is 2xx.
func (r Reply) OK() bool { return r.Status >= 200 && r.Status < 300 }

// ByStatus classifies a response by its status. The result leaves the body out, because the body could repeat the URL,
// or show a user the response of a host that they cannot reach themselves.
func (r Reply) ByStatus() routing.Result {
	if r.OK() {
		return routing.Result{}
	}
	detail := strings.TrimSpace("HTTP " + strconv.Itoa(r.Status) + " " + http.StatusText(r.Status))
	switch {
	case r.Status >= 500, r.Status == http.StatusTooManyRequests, r.Status == http.StatusRequestTimeout, r.Status == http.StatusTooEarly:
		return r.Transient(detail)
	case r.Status < 400:
		detail += "; redirects are not followed"
	}
	return notifier.Final(detail)
}

// Transient returns a transient failure, with the wait that the reply asks for.
func (r Reply) Transient(detail string) routing.Result {
	result := notifier.Transient(detail)
	header := strings.TrimSpace(r.Header.Get("Retry-After"))
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil {
		result.RetryAfter = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(header); err == nil {
		result.RetryAfter = min(max(time.Until(at), 0), MaxRetryAfter)
	}
	return result
}

// Unreadable classifies a response that is not in the provider's format. With a 2xx status, the response
// comes from something else, such as a proxy's sign-in page, so the message has not arrived.
func (r Reply) Unreadable(provider string) routing.Result {
	if r.OK() {
		return notifier.Transient("the response is not " + provider + "'s; check the URL")
	}
	return r.ByStatus()
}

// IsCode reports whether text from a reply has the form of an error code, and so is safe to show.
func IsCode(text string) bool { return codePattern.MatchString(text) }
