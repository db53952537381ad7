// Package metrics counts what Muster does, for Prometheus. No label names a user, an alert or an account.
package metrics

import (
	"cmp"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/projections"
)

// noChannel is the channel label of a delivery that was skipped because its recipient has no contact.
const noChannel = "none"

// Metrics is one server's metrics. Counters reset on restart, because a replay is not counted.
type Metrics struct {
	registry                       *prometheus.Registry
	received, rejected, unresolved *prometheus.CounterVec
	held, steps                    *prometheus.CounterVec
	deliveries, retries, breaches  *prometheus.CounterVec
	latency                        *prometheus.HistogramVec
	unroutable, commits, events    prometheus.Counter
	requests                       requestCounters
}

// New returns metrics whose gauges are read from the engine and from lag when they are scraped.
func New(e *engine.Engine, lag func() int64, version string) *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	prefixed := prometheus.WrapRegistererWithPrefix("muster_", m.registry)
	prefixed.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(prefixed)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}

	m.received = counter("alerts_received_total", "Alert messages that were accepted, repeats and resolutions included.", "door")
	m.rejected = counter("alerts_rejected_total", "Alerts, or whole bodies, that could not be understood.", "door")
	m.held = counter("alerts_held_total", "Times that an alert's pages were held back.", "reason")
	m.steps = counter("escalation_steps_total", "Steps of escalation policies that were taken, by reason.", "reason")
	m.unresolved = counter("unresolved_targets_total", "Times that routing met a reference to something deleted.", "type")
	m.deliveries = counter("deliveries_total", "Deliveries that have ended, by how.", "channel", "state")
	m.retries = counter("delivery_retries_total", "Failed attempts that will be made again.", "channel")
	m.breaches = counter("sla_breaches_total", "SLA deadlines that have passed.", "clock")
	m.unroutable = counter("alerts_marked_unroutable_total", "Times that an alert was found to reach nobody.").WithLabelValues()
	m.commits = counter("log_commits_total", "Commits appended to the log.").WithLabelValues()
	m.events = counter("log_events_total", "Events appended to the log.").WithLabelValues()
	m.latency = with.NewHistogramVec(prometheus.HistogramOpts{
		Name: "delivery_latency_seconds", Help: "Time from when a delivery was first due until it was accepted.",
		Buckets: []float64{.005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 15, 60, 300, 1800},
	}, []string{"channel"})

	m.Gauge("unroutable_alerts", "Open alerts that reach nobody.", total(e, func(s *projections.State) int { return s.Unroutable.Len() }))
	m.Gauge("open_alerts", "Alerts that are triggered or acknowledged.", total(e, func(s *projections.State) int { return s.OpenAlerts.Len() }))
	m.Gauge("pending_deliveries", "Deliveries that are waiting, under way or being retried.", total(e, pending))
	m.requests = newRequestCounters(with)
	m.Gauge("pending_automation_requests", "Requests of automations that are waiting, under way or being retried.",
		total(e, func(s *projections.State) int { return s.AutomationRequests.Total }))
	m.Gauge("projection_lag_events", "Committed events that the read models do not include yet.", func() int { return int(lag()) })
	with.NewGauge(prometheus.GaugeOpts{Name: "build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version}}).Set(1)
	m.startAtZero()
	return m
}

// Gauge adds a number that is read when it is scraped.
func (m *Metrics) Gauge(name, help string, value func() int) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: "muster_" + name, Help: help}, func() float64 { return float64(value()) })
}

// startAtZero lets rate() and increase() see a series' very first event.
func (m *Metrics) startAtZero() {
	for _, name := range formats.Names() {
		m.received.WithLabelValues(string(name))
		m.rejected.WithLabelValues(string(name))
	}
	for _, kind := range events.TargetTypes() {
		m.unresolved.WithLabelValues(string(kind))
	}
	for _, reason := range []events.Reason{
		events.ReasonMuted, events.ReasonSilenced, events.ReasonInhibited, events.ReasonGrouped, events.ReasonGroupWait,
		events.ReasonPageAfter, events.ReasonCalendar, events.ReasonRecovered,
	} {
		m.held.WithLabelValues(string(reason))
	}
	for _, why := range []events.StepCause{events.StepFirst, events.StepUnanswered, events.StepPassed, events.StepByHand} {
		m.steps.WithLabelValues(string(why))
	}
	for _, clock := range []events.Clock{events.ClockAcknowledge, events.ClockResolve} {
		m.breaches.WithLabelValues(string(clock))
	}
	m.deliveries.WithLabelValues(noChannel, string(events.DeliveryStateSkipped))
	for _, channel := range channels.Names() {
		m.retries.WithLabelValues(string(channel))
		m.latency.WithLabelValues(string(channel))
		for _, state := range []events.DeliveryState{events.DeliveryStateDelivered, events.DeliveryStateFailed, events.DeliveryStateCancelled} {
			m.deliveries.WithLabelValues(string(channel), string(state))
		}
	}
}

func total(e *engine.Engine, count func(*projections.State) int) func() int {
	return func() int {
		sum := 0
		for _, account := range e.Accounts() {
			sum += count(account.State())
		}
		return sum
	}
}

func pending(state *projections.State) int { return state.PendingDeliveries }

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Received implements [intake.Counter].
func (m *Metrics) Received(name format.Name, receipts []commands.Receipt) {
	for _, receipt := range receipts {
		counter := m.received
		if receipt.Err != nil {
			counter = m.rejected
		}
		counter.WithLabelValues(string(name)).Inc()
	}
}

// Observe is an [engine.Observer].
func (m *Metrics) Observe(change engine.Change) {
	m.commits.Inc()
	m.events.Add(float64(len(change.Events)))
	for _, e := range change.Events {
		switch data := e.Data.(type) {
		case events.TargetUnresolved:
			m.unresolved.WithLabelValues(string(data.Target.Type)).Inc()
		case events.SLABreached:
			m.breaches.WithLabelValues(string(data.Clock)).Inc()
		case events.EscalationStepped:
			m.steps.WithLabelValues(string(data.Reason)).Inc()
		case events.AlertHeld:
			m.held.WithLabelValues(string(data.Reason)).Inc()
		case events.AlertUnroutable:
			m.unroutable.Inc()
		case events.AboutAutomationRequest:
			m.requests.observe(data)
		case events.DeliveryQueued, events.DeliveryRequeued:
		case events.AboutDelivery:
			if delivery := change.Delivery(e); delivery != nil {
				m.observeDelivery(delivery)
			}
		}
	}
}

func (m *Metrics) observeDelivery(delivery *projections.Delivery) {
	channel := cmp.Or(string(delivery.Channel), noChannel)
	if delivery.Pending() {
		m.retries.WithLabelValues(channel).Inc()
		return
	}
	m.deliveries.WithLabelValues(channel, string(delivery.State)).Inc()
	if delivery.State == events.DeliveryStateDelivered {
		m.latency.WithLabelValues(channel).Observe(delivery.UpdatedAt.Sub(delivery.FirstDue).Seconds())
	}
}
