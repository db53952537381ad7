package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/intake"
)

// Intake adds the refusals of alerts, and the backlog of published messages.
func (m *Metrics) Intake(e *engine.Engine, stream *intake.Stream) {
	for _, limit := range engine.Limits() {
		promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{
			Name: "muster_intake_refusals_total", Help: "Requests and messages with alerts that were refused for a limit.",
			ConstLabels: prometheus.Labels{"limit": string(limit)},
		}, func() float64 { return float64(e.Refusals(limit)) })
	}
	m.Gauge("intake_backlog_messages", "Messages published over NATS that wait to be processed.", func() int { return stream.Backlog().Messages })
	m.Gauge("intake_backlog_bytes", "The size of those messages.", func() int { return stream.Backlog().Bytes })
	m.Gauge("intake_backlog_age_seconds", "How long the oldest of those messages has waited.", func() int { return int(stream.Backlog().Age.Seconds()) })
}
