package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/muster-oncall/muster/events"
)

// requestCounters count the outcomes of automations' requests.
type requestCounters struct{ succeeded, failed, skipped, retries prometheus.Counter }

func newRequestCounters(with promauto.Factory) requestCounters {
	ended := with.NewCounterVec(prometheus.CounterOpts{Name: "automation_requests_total", Help: "Requests of automations that have ended, by how."},
		[]string{"state"})
	return requestCounters{
		succeeded: ended.WithLabelValues("succeeded"), failed: ended.WithLabelValues("failed"), skipped: ended.WithLabelValues("skipped"),
		retries: with.NewCounter(prometheus.CounterOpts{Name: "automation_retries_total", Help: "Failed attempts at such requests that will be made again."}),
	}
}

func (c requestCounters) observe(data events.AboutAutomationRequest) {
	switch data.(type) {
	case events.AutomationRequestSucceeded:
		c.succeeded.Inc()
	case events.AutomationRequestFailed:
		c.failed.Inc()
	case events.AutomationRequestSkipped:
		c.skipped.Inc()
	case events.AutomationRequestDeferred:
		c.retries.Inc()
	}
}
