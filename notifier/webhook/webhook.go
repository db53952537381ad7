// Package webhook delivers messages as HTTP POSTs, signed as Standard Webhooks describes.
package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

const (
	concurrency = 32
	// A reply is read only so that its connection can be used again.
	longestReply = 64 << 10
)

// Channel implements [notifier.Channel].
type Channel struct {
	transport *http.Transport
}

// New returns a channel that dials only what the guard allows.
func New(guard netguard.Guard) *Channel {
	dialer := guard.Dialer()
	dialer.Timeout = 10 * time.Second
	// There is no proxy: the guard would judge its address instead of the receiver's.
	return &Channel{transport: &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		MaxIdleConns:           1024,
		MaxIdleConnsPerHost:    256,
		IdleConnTimeout:        time.Minute,
		TLSHandshakeTimeout:    10 * time.Second,
		MaxResponseHeaderBytes: longestReply,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second},
	}}
}

// Close closes the connections that are kept for reuse.
func (c *Channel) Close() { c.transport.CloseIdleConnections() }

// Concurrency implements [notifier.Channel].
func (*Channel) Concurrency() int { return concurrency }

// Send implements [notifier.Channel].
func (c *Channel) Send(ctx context.Context, message notifier.Message) routing.Result {
	request, err := newRequest(ctx, message, time.Now())
	if err != nil {
		return notifier.Final("the contact's URL or signing secret is not valid")
	}
	// A transport, unlike a client, follows no redirect.
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return notifier.NetworkFailure(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, longestReply)
	return classify(response, time.Now())
}

func newRequest(ctx context.Context, message notifier.Message, now time.Time) (*http.Request, error) {
	body, err := json.Marshal(newPayload(message))
	if err != nil {
		return nil, err
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(message.Secret, "whsec_"))
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, message.Address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	timestamp := strconv.FormatInt(now.Unix(), 10)
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(string(message.ID) + "." + timestamp + "."))
	mac.Write(body)
	request.Header = http.Header{
		"Content-Type":      {"application/json"},
		"User-Agent":        {"Muster"},
		"Webhook-Id":        {string(message.ID)},
		"Webhook-Timestamp": {timestamp},
		"Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	return request, nil
}

// classify names only the status: the reply's own text could echo the URL, or show a user
// what a host that they cannot reach themselves has to say.
func classify(response *http.Response, now time.Time) routing.Result {
	status := response.StatusCode
	if status >= 200 && status < 300 {
		return routing.Result{}
	}
	detail := strings.TrimSpace("HTTP " + strconv.Itoa(status) + " " + http.StatusText(status))
	switch {
	case status >= 500, status == http.StatusTooManyRequests, status == http.StatusRequestTimeout, status == http.StatusTooEarly:
		result := notifier.Passing(detail)
		result.RetryAfter = retryAfter(response.Header.Get("Retry-After"), now)
		return result
	case status < 400:
		detail += "; redirects are not followed"
	}
	return notifier.Final(detail)
}

func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(strings.TrimSpace(header), 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return min(max(at.Sub(now), 0), (1<<31)*time.Second)
	}
	return 0
}
