package metrics

import (
	"log/slog"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
)

// LogTrouble returns an observer that logs the events that mean a page may not have arrived.
// It logs IDs and codes, never what users wrote.
func LogTrouble(logger *slog.Logger) engine.Observer {
	return func(change engine.Change) {
		for _, e := range change.Events {
			switch data := e.Data.(type) {
			case events.AlertUnroutable:
				logger.Warn("an alert reaches nobody", "account", change.Account, "alert", data.Alert, "reason", data.Reason)
			case events.TargetUnresolved:
				logger.Warn("an alert has a deleted target", "account", change.Account, "alert", data.Alert,
					"type", data.Target.Type, "target", data.Target.ID)
			case events.SLABreached:
				logger.Info("an SLA was breached", "account", change.Account, "alert", data.Alert, "clock", data.Clock, "late_by", data.LateBy)
			case events.DeliveryFailed:
				logger.Warn("a delivery failed", "account", change.Account, "alert", data.Alert, "delivery", data.Delivery,
					"reason", data.Reason, "detail", data.Detail)
			case events.IntakeRejected:
				logger.Warn("a message was rejected", "account", change.Account, "source", data.Source, "event", e.ID)
			}
		}
	}
}
