package metrics

import (
	"context"
	"log/slog"
	"sync/atomic"

	"golang.org/x/time/rate"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
)

// LogDeliveryProblems returns an observer that logs the events that mean a page may not have arrived.
// It logs IDs and codes, never what users wrote.
func LogDeliveryProblems(logger *slog.Logger) engine.Observer {
	limiter := rate.NewLimiter(linesPerSecond, linesInBurst)
	var leftOut atomic.Int64
	return func(change engine.Change) {
		for _, e := range change.Events {
			level, message, attributes := logLineFor(e)
			if message == "" {
				continue
			}
			if !limiter.Allow() {
				leftOut.Add(1)
				continue
			}
			if count := leftOut.Swap(0); count > 0 {
				logger.Warn("a flood has kept lines about alerts out of this log; the audit trail has them all", "lines", count)
			}
			logger.LogAttrs(context.Background(), level, message, append([]slog.Attr{slog.Any("account", change.Account)}, attributes...)...)
		}
	}
}

// Lines are rate limited, so that a flood neither fills the disk nor delays the write loop.
const linesPerSecond, linesInBurst = 10, 1000

// logLineFor returns an empty message for an event that is not logged.
func logLineFor(e events.Event) (level slog.Level, message string, attributes []slog.Attr) {
	switch data := e.Data.(type) {
	case events.AlertUnroutable:
		return slog.LevelWarn, "an alert reaches nobody", []slog.Attr{slog.Any("alert", data.Alert), slog.Any("reason", data.Reason)}
	case events.TargetUnresolved:
		return slog.LevelWarn, "an alert has a deleted target",
			[]slog.Attr{slog.Any("alert", data.Alert), slog.Any("type", data.Target.Type), slog.Any("target", data.Target.ID)}
	case events.SLABreached:
		return slog.LevelInfo, "an SLA was breached", []slog.Attr{slog.Any("alert", data.Alert), slog.Any("clock", data.Clock), slog.Any("late_by", data.LateBy)}
	case events.DeliveryFailed:
		return slog.LevelWarn, "a delivery failed",
			[]slog.Attr{slog.Any("alert", data.Alert), slog.Any("delivery", data.Delivery), slog.Any("reason", data.Reason), slog.Any("detail", data.Detail)}
	case events.AutomationFailed:
		return slog.LevelWarn, "an automation's requests are failing", []slog.Attr{slog.Any("automation", data.Automation), slog.Any("reason", data.Reason)}
	case events.IntakeRejected:
		return slog.LevelWarn, "a message was rejected", []slog.Attr{slog.Any("source", data.Source), slog.Any("event", e.ID)}
	}
	return level, "", nil
}
