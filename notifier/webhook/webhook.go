// Package webhook delivers messages as HTTP POSTs, signed as Standard Webhooks describes.
package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel].
func (Channel) Limits() notifier.Limits { return notifier.Limits{Concurrency: 32, Bundle: 1000} }

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, message notifier.Message) routing.Result {
	body, bodyErr := json.Marshal(newPayload(message))
	key, keyErr := base64.StdEncoding.DecodeString(strings.TrimPrefix(message.Secret, "whsec_"))
	if bodyErr != nil || keyErr != nil {
		return notifier.Final("the message cannot be signed with the contact's secret")
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(string(message.ID) + "." + timestamp + "."))
	mac.Write(body)
	request := post.Request{URL: message.Address, Body: body, Header: http.Header{
		"Content-Type":      {"application/json"},
		"Webhook-Id":        {string(message.ID)},
		"Webhook-Timestamp": {timestamp},
		"Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}}
	return request.Send(ctx, c.Transport, post.Reply.ByStatus)
}
