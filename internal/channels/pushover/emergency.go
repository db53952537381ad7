package pushover

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	repeatEvery = time.Minute
	// RepeatFor is how long an emergency repeats. Pushover stops after 50 repeats, whatever the request asks for.
	RepeatFor = 50 * repeatEvery
)

// Repeats reports whether a page of this severity is sent as an emergency.
func Repeats(severity events.Severity) bool { return severity == events.SeverityCritical }

// Tag returns the tag of the emergency that carries some deliveries. Unlike a receipt, it is known even if Pushover's response is lost.
// It is the oldest delivery, and not the bundle's ID, so that a retry with more alerts has the same tag.
func Tag(deliveries []events.DeliveryID) string { return string(slices.Min(deliveries)) }

func addRepeats(form url.Values, m notifier.Message, acks []summary.Link) {
	form.Set("retry", strconv.Itoa(int(repeatEvery.Seconds())))
	form.Set("expire", strconv.Itoa(int(RepeatFor.Seconds())))
	form.Set("tags", string(m.ID))
	if len(m.Bundled) > 0 {
		form.Set("tags", Tag(m.Bundled))
	}
	// Pushover posts to the callback when the user answers in its app.
	if len(acks) > 0 {
		form.Set("callback", acks[0].URL)
	}
}

// Cancel ends the repeats of the emergencies that have a tag. It also succeeds if there are none.
func Cancel(ctx context.Context, transport http.RoundTripper, connector notifier.Connector, tag string) routing.Result {
	return formRequest(connector, "/1/receipts/cancel_by_tag/"+tag+".json", url.Values{}).Send(ctx, transport, func(reply post.Reply) routing.Result {
		_, result := classify(reply)
		return result
	})
}

// Answered reports whether the user has answered an emergency in Pushover's app. The receipt is the delivery's reference.
func Answered(ctx context.Context, transport http.RoundTripper, connector notifier.Connector, receipt string) (bool, routing.Result) {
	target := connector.BaseURL + "/1/receipts/" + receipt + ".json?token=" + url.QueryEscape(connector.Token)
	var body response
	result := post.Request{Method: http.MethodGet, URL: target, Header: http.Header{}}.Send(ctx, transport, func(reply post.Reply) (result routing.Result) {
		body, result = classify(reply)
		return result
	})
	return result.Failure == "" && body.Acknowledged == 1, result
}
