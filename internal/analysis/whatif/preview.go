package whatif

import (
	"context"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// A preview stops at any of these limits, or when its context ends.
	maxEntries = 50_000
	maxSteps   = 200_000
	horizon    = 366 * 24 * time.Hour
	// Once nothing else is left to happen, a preview shows this many of a contact's repeats.
	shownRepeats = 3
)

// Trace is what would happen to one alert if nobody responded.
type Trace struct {
	commands.Receipt
	// Opened is the alert as it is just after it opens. It is nil if the message was rejected or opened no alert.
	Opened *projections.Alert
	// Repeats is the open alert that the message would only repeat. The trace then describes a new alert.
	Repeats events.AlertID
	// Events are the alert's events, and Deliveries are its pages in their final state. Both are oldest first.
	Events     []events.Event
	Deliveries []*projections.Delivery
}

// Preview has a trace for each alert of one message.
type Preview struct {
	Traces []*Trace
	// State is the state at the end of the preview.
	State *projections.State
	// Truncated means that the preview stopped at a limit.
	Truncated bool
}

// Send previews alerts that a format has parsed.
func Send(ctx context.Context, caller commands.Lookup, env commands.Env, alerts []commands.Alert) Preview {
	// A trial run shows which alerts would only be repeats.
	trial := New(caller, env, caller.State, caller.At).SendAlerts(alerts)
	r := New(caller, env, caller.State, caller.At)
	traces := make([]*Trace, len(alerts))
	for i, receipt := range trial {
		traces[i] = &Trace{}
		if receipt.Effect == routing.EffectRepeated && caller.State.Alerts.Has(receipt.Alert) {
			traces[i].Repeats = receipt.Alert
			r.router.Resolve(receipt.Alert)
		}
	}
	for i, receipt := range r.SendAlerts(alerts) {
		traces[i].Receipt = receipt
	}
	return r.follow(ctx, traces)
}

// Resend previews an alert of the past as a new one.
func Resend(ctx context.Context, caller commands.Lookup, env commands.Env, past *projections.Alert) Preview {
	r := New(caller, env, caller.State, caller.At)
	trace := &Trace{Receipt: commands.Receipt{Alert: r.Resend(past), Key: past.Key, Effect: routing.EffectOpened}}
	if trace.Alert == "" {
		trace.Err = commands.Refuse(commands.Conflict, "the alert's source has been deleted; choose another source")
	}
	return r.follow(ctx, []*Trace{trace})
}

func (r *Run) follow(ctx context.Context, traces []*Trace) Preview {
	byID := map[events.AlertID]*Trace{}
	places := map[events.DeliveryID]int{} // indexes into each trace's Deliveries
	entries := 0
	for _, trace := range traces {
		if trace.Effect == routing.EffectOpened && trace.Err == nil {
			trace.Opened = r.State.Alerts.Get(trace.Alert)
			byID[trace.Alert] = trace
		}
	}
	r.showsRequests = true
	r.OnEvent = func(e events.Event) {
		about, ok := e.Data.(events.AboutAlert)
		if !ok || byID[about.AlertID()] == nil {
			return
		}
		trace := byID[about.AlertID()]
		if delivery, ok := about.(events.AboutDelivery); !ok {
			trace.Events = append(trace.Events, e)
			entries++
		} else if i, known := places[delivery.DeliveryID()]; known {
			trace.Deliveries[i] = trace.Deliveries[i].With(e)
		} else {
			places[delivery.DeliveryID()] = len(trace.Deliveries)
			entries++
			trace.Deliveries = append(trace.Deliveries, (*projections.Delivery)(nil).With(e))
		}
	}
	end := r.Now().Add(horizon)
	r.processEvents()
	for steps := 0; slices.ContainsFunc(traces, r.isActive); steps++ {
		if steps == maxSteps || entries > maxEntries || ctx.Err() != nil || !r.step(end) {
			return Preview{Traces: traces, State: r.State, Truncated: true}
		}
		r.processEvents()
	}
	// Repeats go on for as long as nobody responds.
	repeats := slices.ContainsFunc(traces, func(t *Trace) bool { return slices.ContainsFunc(t.Deliveries, (*projections.Delivery).Pending) })
	return Preview{Traces: traces, State: r.State, Truncated: repeats}
}

// isActive reports whether more will happen to an alert. It ignores hand-offs, and holds that
// begin after the last page, since both would page again and again forever.
func (r *Run) isActive(trace *Trace) bool {
	alert := r.State.Alerts.Get(trace.Alert)
	if trace.Opened == nil || alert == nil || alert.State == events.StateResolved {
		return false
	}
	if !routing.NextDeadline(r.State, routing.Timed(alert.ID), time.Time{}).IsZero() || r.awaitsHours(trace, alert) {
		return true
	}
	for _, delivery := range slices.Backward(trace.Deliveries) {
		if delivery.Pending() && delivery.Repeat <= shownRepeats {
			return true
		}
	}
	return false
}

// awaitsHours reports whether someone's first page still waits for a silence, a calendar or a contact's hours.
func (r *Run) awaitsHours(trace *Trace, alert *projections.Alert) bool {
	if alert.Hold.Silence != "" || alert.Hold.Calendar != "" {
		return true
	}
	if len(alert.HeldTargets) == 0 && !r.State.AwaitingContactHours.Has(alert.ID) {
		return false
	}
	waiting := map[events.Holder]bool{}
	for _, d := range trace.Deliveries {
		if d.Message.Pages() {
			skipped := d.Reason == events.ReasonCalendar || d.Reason == events.ReasonOtherHours
			was, known := waiting[d.Holder]
			waiting[d.Holder] = skipped && (was || !known)
		}
	}
	for holder, waits := range waiting {
		if waits && r.State.Recipients.In(alert.ID).Get(holder.Party()).Active {
			return true
		}
	}
	return false
}
