package views

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/whatif"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Preview says what would happen to the alerts of one message, if nobody responded.
type Preview struct {
	At        time.Time `json:"at"`
	Alerts    []Course  `json:"alerts"`
	Truncated bool      `json:"truncated,omitempty" doc:"Whether there would be more than is listed"`
}

// Course is what would happen to one alert.
type Course struct {
	Effect   routing.Effect `json:"effect" doc:"As in the receipt for an alert that is sent"`
	Error    string         `json:"error,omitempty"`
	Repeats  events.AlertID `json:"repeats_alert_id,omitempty" doc:"The open alert that the message would only repeat. The other fields then describe a new alert"`
	Alert    *Alert         `json:"alert" doc:"The alert as it would be just after it opens"`
	Timeline []Moment       `json:"timeline" doc:"Its decisions, oldest first"`
	Pages    []Page         `json:"pages" doc:"Soonest first"`
}

// Page is one message that would be sent, or the reason why there would be none.
type Page struct {
	At    time.Time          `json:"at"`
	After events.Duration    `json:"after"`
	Type  events.MessageType `json:"type"`
	Person
	Team    *Ref           `json:"team,omitempty" doc:"Set for a team's shared channel"`
	Channel events.Channel `json:"channel"`
	Via     []Ref          `json:"via"`
	Repeat  bool           `json:"repeat,omitempty" doc:"Whether the contact would have had this page before"`
	Sent    bool           `json:"sent"`
	Reason  events.Reason  `json:"reason,omitempty"`
}

// Preview describes the result of a simulation.
func (v For) Preview(p whatif.Preview) Preview {
	v.State = p.State
	return Preview{At: v.At, Truncated: p.Truncated, Alerts: each(p.Traces, v.course)}
}

func (v For) course(c *whatif.Trace) Course {
	view := Course{Effect: c.Effect, Repeats: c.Repeats}
	if c.Err != nil {
		view.Effect = effectRejected
		view.Error = commands.Refusal(c.Err).Error()
	}
	if c.Opened != nil {
		view.Alert = new(v.Alert(c.Opened))
	}
	view.Timeline = each(c.Events, func(e events.Event) Moment { return v.Moment(c.Opened, e, nil) })
	// A delivery is still pending only where the preview was cut short.
	settled := slices.DeleteFunc(slices.Clone(c.Deliveries), (*projections.Delivery).Pending)
	view.Pages = each(settled, func(d *projections.Delivery) Page {
		delivery := v.Delivery(d)
		return Page{
			At: d.UpdatedAt, After: events.DurationBetween(c.Opened.Triggered.At, d.UpdatedAt), Type: d.Message, Person: delivery.Person, Team: delivery.Team,
			Channel: d.Channel, Via: delivery.Via, Repeat: d.Again, Sent: d.State == events.DeliveryStateDelivered, Reason: d.Reason,
		}
	})
	slices.SortStableFunc(view.Pages, func(a, b Page) int { return a.At.Compare(b.At) })
	return view
}
