package twilio

import (
	"context"
	"encoding/xml"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	// AckKey is the key that acknowledges during a call.
	AckKey      = "1"
	ringSeconds = "40"
)

// Voice implements [notifier.Channel].
type Voice struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. A Twilio account starts one call a second, and a phone takes one call at a time.
func (Voice) Limits() notifier.Limits {
	return notifier.Limits{
		Address: notifier.RateLimit{Burst: 1, Every: 45 * time.Second}, Connector: notifier.RateLimit{Burst: 5, Every: time.Second},
		NoticesAs: events.ChannelSMS,
	}
}

// Response is TwiML. Its texts are escaped when it is written.
type Response struct {
	XMLName xml.Name `xml:"Response"`
	Gather  *gather
	Say     string `xml:",omitempty"`
	Message string `xml:",omitempty"`
}

type gather struct {
	Action    string `xml:"action,attr"`
	NumDigits int    `xml:"numDigits,attr"`
	Timeout   int    `xml:"timeout,attr"`
	Say       say
}

type say struct {
	Loop int    `xml:"loop,attr"`
	Text string `xml:",chardata"`
}

// Ask returns a response that says the text a few times, and waits for a key.
func Ask(text, keyURL string) Response {
	prompt := say{Loop: 3, Text: text + " Press " + AckKey + " to acknowledge."}
	return Response{Gather: &gather{Action: keyURL + keyRetries, NumDigits: 1, Timeout: 10, Say: prompt}}
}

func (r Response) String() string {
	data, _ := xml.Marshal(r) // Text always marshals.
	return string(data)
}

// Send implements [notifier.Channel]. A notice is not worth a call, and goes as a text.
func (v Voice) Send(ctx context.Context, m notifier.Message) routing.Result {
	if !m.Type.Pages() && m.Type != events.MessageTest {
		return SMS(v).Send(ctx, m)
	}
	b := summary.Of(m)
	speech := b.Speech()
	call := Response{Say: speech}
	if len(b.Acks) > 0 && takesCallbacks(m) {
		call = Ask(speech, callbackURL(m, KeyPath))
	}
	return create(ctx, v.Transport, "Calls", m, url.Values{"Twiml": {call.String()}, "Timeout": {ringSeconds}})
}
