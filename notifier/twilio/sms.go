package twilio

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// By default Twilio would keep a page queued for ten hours.
const validSeconds = "600"

// SMS implements [notifier.Channel].
type SMS struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. Twilio queues what a number cannot send at once, so these limits only protect its API.
func (SMS) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 2, Every: time.Second}, Connector: notifier.RateLimit{Burst: 20, Every: 100 * time.Millisecond}}
}

// Send implements [notifier.Channel].
func (s SMS) Send(ctx context.Context, m notifier.Message) routing.Result {
	var reply string
	if takesCallbacks(m) {
		reply = "Reply ACK " + routing.ReplyCode(m.ID) + " to acknowledge."
	}
	text := summary.Of(m).SMS(reply)
	return create(ctx, s.Transport, "Messages", m, url.Values{"Body": {text}, "ValidityPeriod": {validSeconds}})
}
