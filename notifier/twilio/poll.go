package twilio

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Poll asks for the present status of the text or the call with this SID, and returns it in the form of a status callback.
// The result is about the request, not about the message.
func Poll(ctx context.Context, transport http.RoundTripper, c notifier.Connector, channel events.Channel, sid string) (url.Values, routing.Result) {
	resource, field := "Messages/", "MessageStatus"
	if channel == events.ChannelVoice {
		resource, field = "Calls/", "CallStatus"
	}
	form := url.Values{}
	result := request(c, http.MethodGet, resource+url.PathEscape(sid)).Send(ctx, transport, func(reply post.Reply) routing.Result {
		var found response
		if !reply.OK() {
			return found.classify(reply)
		}
		var status string
		if json.Unmarshal(reply.Body, &found) != nil || json.Unmarshal(found.Status, &status) != nil {
			return reply.Unreadable("Twilio")
		}
		form.Set(field, status)
		if found.ErrorCode != 0 {
			form.Set("ErrorCode", strconv.Itoa(found.ErrorCode))
		}
		return routing.Result{}
	})
	return form, result
}
