package queries

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/whatif"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxPreviewed = 100
	maxPreview   = 10 * time.Second
)

// PreviewRequest has exactly one of Alert, Body and PastAlert.
type PreviewRequest struct {
	Source    string          `json:"source,omitempty" doc:"A slug or an ID; for a past alert, by default that alert's source"`
	At        string          `json:"at,omitempty" doc:"A time, or an offset like +8h; by default now. A past time uses the configuration of that time"`
	Alert     *views.NewAlert `json:"alert,omitempty"`
	Body      string          `json:"body,omitempty" doc:"What a producer sends, as it sends it"`
	Format    format.Name     `json:"format,omitempty" doc:"The body's format; by default it is detected"`
	PastAlert events.AlertID  `json:"past_alert_id,omitempty" doc:"The ID of an alert to take the labels, the severity and the requested targets from"`
}

// Preview shows who would be paged, how and when. The reader needs permission to send the alert.
func (q For) Preview(ctx context.Context, env commands.Env, in PreviewRequest) (views.Preview, error) {
	if !exactlyOne(in.Alert != nil, in.Body != "", in.PastAlert != "") {
		return views.Preview{}, commands.InvalidField("alert", "give exactly one of alert, body and past_alert_id")
	}
	ctx, cancel := context.WithTimeout(ctx, maxPreview)
	defer cancel()
	v, err := q.Then(ctx, env, in.At)
	if err != nil {
		return views.Preview{}, err
	}
	if in.PastAlert != "" {
		past, err := q.pastAlert(ctx, v.Lookup, in)
		if err != nil {
			return views.Preview{}, err
		}
		return v.Preview(whatif.Resend(ctx, v.Lookup, env, past)), nil
	}
	alerts, err := in.alerts(v.Lookup)
	if err != nil {
		return views.Preview{}, err
	}
	costs := whatif.New(v.Lookup, env, v.State.WithoutAlerts(), v.At).Forecast(alerts, commands.MaxDryRunDeliveries)
	if err := commands.CheckBatch(costs, commands.MaxDryRunDeliveries, "a preview"); err != nil {
		return views.Preview{}, err
	}
	preview := whatif.Send(ctx, v.Lookup, env, alerts)
	if len(alerts) == 1 && preview.Traces[0].Err != nil {
		return views.Preview{}, preview.Traces[0].Err
	}
	return v.Preview(preview), nil
}

func (q For) pastAlert(ctx context.Context, then commands.Lookup, in PreviewRequest) (*projections.Alert, error) {
	found, err := q.VisibleAlert(ctx, in.PastAlert)
	if err != nil {
		return nil, err
	}
	past := *found
	if ref := cmp.Or(in.Source, string(past.Source)); ref != "" {
		past.Identity, err = then.Sender(ref)
		past.Key = found.Key
	}
	return &past, cmp.Or(err, q.Access.RequirePages())
}

// alerts parses the request's alerts. A typed alert also goes through the API's parser, so that it is read as a real alert would be.
func (in PreviewRequest) alerts(then commands.Lookup) ([]commands.Alert, error) {
	if in.Alert != nil {
		in.Source = cmp.Or(in.Source, in.Alert.Source)
	}
	if in.Source == "" && in.Alert != nil && len(in.Alert.Targets) == 0 {
		return nil, commands.InvalidField("source", "is missing; name the source that the alert comes through, or its targets")
	}
	sender, err := then.Sender(in.Source)
	if err != nil {
		return nil, err
	}
	message := format.Message{Header: http.Header{}, Now: then.At}
	if source := then.State.Sources.Get(sender.Source); source != nil && in.Alert == nil {
		message.Mapping = source.Mapping
	}
	message.Body, err = payload.Decode([]byte(in.Body), "")
	if err != nil {
		return nil, err
	}
	name := cmp.Or(format.Name(strings.ToLower(string(in.Format))), formats.Detect(message))
	if !slices.Contains(formats.Names(), name) {
		return nil, commands.InvalidField("format", "must be one of %s", commands.OneOf(formats.Names()))
	}
	if in.Alert != nil {
		typed := *in.Alert
		typed.Summary = cmp.Or(typed.Summary, typed.Labels["alertname"], "Preview")
		message.Body, _ = json.Marshal(typed) // It has only text.
		name = formats.API
	}
	alerts, err := formats.Parse(name, message)
	if len(alerts) > maxPreviewed {
		return nil, commands.InvalidField("body", "has %d alerts, and the limit for a preview is %d", len(alerts), maxPreviewed)
	}
	for i := range alerts {
		alerts[i].Source = string(sender.Source)
	}
	return alerts, err
}

func exactlyOne(given ...bool) bool {
	first := slices.Index(given, true)
	return first >= 0 && !slices.Contains(given[first+1:], true)
}
