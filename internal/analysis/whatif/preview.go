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
	// A preview ends after this many entries or steps, this far ahead, or with its context.
	maxEntries = 50_000
	maxSteps   = 200_000
	horizon    = 366 * 24 * time.Hour
)

// Course is what becomes of one alert if nobody answers it.
type Course struct {
	commands.Receipt
	// Opened is the alert right after it came, unless it was refused or opened none.
	Opened *projections.Alert
	// Repeats is the open alert that it would be a repeat of. The course is then that of a new one.
	Repeats events.AlertID
	// Events are its own, and Deliveries its pages as they would end, each oldest first.
	Events     []events.Event
	Deliveries []*projections.Delivery
}

// Preview is the courses of the alerts of one message.
type Preview struct {
	Courses []*Course
	// State is the one that they end in.
	State *projections.State
	// Truncated means that there was more to come.
	Truncated bool
}

// Send previews alerts as a door has understood them.
func Send(ctx context.Context, asker commands.Lookup, env commands.Env, alerts []commands.Alert) Preview {
	// A first try shows which would only be repeats.
	trial := New(asker, env, asker.State, asker.At).SendAlerts(alerts)
	r := New(asker, env, asker.State, asker.At)
	courses := make([]*Course, len(alerts))
	for i, receipt := range trial {
		courses[i] = &Course{}
		if receipt.Effect == routing.EffectRepeated && asker.State.Alerts.Has(receipt.Alert) {
			courses[i].Repeats = receipt.Alert
			r.router.Resolve(receipt.Alert)
		}
	}
	for i, receipt := range r.SendAlerts(alerts) {
		courses[i].Receipt = receipt
	}
	return r.follow(ctx, courses)
}

// Resend previews an alert of the past as a new one.
func Resend(ctx context.Context, asker commands.Lookup, env commands.Env, past *projections.Alert) Preview {
	r := New(asker, env, asker.State, asker.At)
	course := &Course{Receipt: commands.Receipt{Alert: r.Resend(past), Key: past.Key, Effect: routing.EffectOpened}}
	if course.Alert == "" {
		course.Err = commands.Refuse(commands.Conflict, "its source has been deleted; name another")
	}
	return r.follow(ctx, []*Course{course})
}

func (r *Run) follow(ctx context.Context, courses []*Course) Preview {
	byID, places, entries := map[events.AlertID]*Course{}, map[events.DeliveryID]int{}, 0
	for _, course := range courses {
		if course.Effect == routing.EffectOpened && course.Err == nil {
			course.Opened, byID[course.Alert] = r.State.Alerts.Get(course.Alert), course
		}
	}
	r.OnEvent = func(e events.Event) {
		about, ok := e.Data.(events.AboutAlert)
		if !ok || byID[about.AlertID()] == nil {
			return
		}
		course := byID[about.AlertID()]
		if delivery, ok := about.(events.AboutDelivery); !ok {
			course.Events, entries = append(course.Events, e), entries+1
		} else if i, known := places[delivery.DeliveryID()]; known {
			course.Deliveries[i] = course.Deliveries[i].With(e)
		} else {
			places[delivery.DeliveryID()], entries = len(course.Deliveries), entries+1
			course.Deliveries = append(course.Deliveries, (*projections.Delivery)(nil).With(e))
		}
	}
	end := r.Now().Add(horizon)
	r.settle()
	for steps := 0; slices.ContainsFunc(courses, r.goesOn); steps++ {
		if steps == maxSteps || entries > maxEntries || ctx.Err() != nil || !r.step(end) {
			return Preview{Courses: courses, State: r.State, Truncated: true}
		}
		r.settle()
	}
	return Preview{Courses: courses, State: r.State}
}

// goesOn leaves out hand-overs, which would page one person after the other for ever.
func (r *Run) goesOn(course *Course) bool {
	alert := r.State.Alerts.Get(course.Alert)
	if course.Opened == nil || alert == nil || alert.State == events.StateResolved {
		return false
	}
	if alert.Hold.Silence != "" || !routing.NextDeadline(r.State, routing.Timed(alert.ID), time.Time{}).IsZero() {
		return true
	}
	for _, delivery := range slices.Backward(course.Deliveries) {
		if delivery.Pending() {
			return true
		}
	}
	return false
}
