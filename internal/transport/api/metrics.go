package api

import (
	"context"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
)

// historyWait keeps a scrape within Prometheus's default timeout while the database is down.
const historyWait = 5 * time.Second

func (a *API) metricsRoutes() {
	r := route{pattern: "GET /metrics", summary: "Show figures for each team and schedule that the caller may see, for Prometheus"}
	op := a.operation(r)
	op.Responses["200"] = &huma.Response{Description: "The metrics", Content: map[string]*huma.MediaType{
		"text/plain": {Schema: &huma.Schema{Type: huma.TypeString}},
	}}
	huma.Register(a.huma, op, func(ctx context.Context, _ *nothing) (*rawOutput, error) {
		v, err := a.reader(ctx, r)
		if err != nil {
			return nil, a.problem(err)
		}
		ctx, cancel := context.WithTimeout(ctx, historyWait)
		defer cancel()
		scrape := scrape{prometheus.NewRegistry()}
		teams, err := a.queries(v).TeamFigures(ctx)
		scrape.openAlerts(teams)
		scrape.lastDay(teams, err == nil)
		a.scheduleCoverage(scrape, v)
		return &rawOutput{func(ctx huma.Context) {
			request, w := humago.Unwrap(ctx)
			promhttp.HandlerFor(scrape.Registry, promhttp.HandlerOpts{}).ServeHTTP(w, request)
		}}, nil
	})
}

// scrape holds the metrics of one response.
type scrape struct{ *prometheus.Registry }

func (s scrape) gauge(name, help string, labels ...string) *prometheus.GaugeVec {
	gauge := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
	s.MustRegister(gauge)
	return gauge
}

func (s scrape) openAlerts(teams []queries.TeamFigures) {
	open := s.gauge("muster_team_open_alerts", "A team's open alerts.", "team", "severity", "state")
	for _, team := range teams {
		for _, severity := range events.Severities() {
			for _, state := range []events.AlertState{events.StateTriggered, events.StateAcknowledged} {
				open.WithLabelValues(team.Slug, string(severity), string(state)).Set(float64(team.Open[queries.OpenAlertKind{Severity: severity, State: state}]))
			}
		}
	}
}

// lastDay leaves its figures out if they could not be read, since zeros would be misleading.
func (s scrape) lastDay(teams []queries.TeamFigures, read bool) {
	s.gauge("muster_team_history_up", "1 if the figures of the last 24 hours could be read.").WithLabelValues().Set(oneIf(read))
	if !read {
		return
	}
	opened := s.gauge("muster_team_recent_alerts", "A team's alerts that opened in the last 24 hours.", "team")
	acknowledge := s.gauge("muster_team_time_to_acknowledge_seconds", "Their mean time to the first acknowledgement.", "team")
	breaches := s.gauge("muster_team_sla_breaches", "Their SLA clocks that have run out.", "team", "clock")
	for _, team := range teams {
		figures := team.LastDay
		opened.WithLabelValues(team.Slug).Set(float64(figures.Alerts))
		breaches.WithLabelValues(team.Slug, string(events.ClockAcknowledge)).Set(float64(figures.AcknowledgeBreached))
		breaches.WithLabelValues(team.Slug, string(events.ClockResolve)).Set(float64(figures.ResolveBreached))
		if figures.Acknowledged > 0 {
			acknowledge.WithLabelValues(team.Slug).Set(float64(figures.AcknowledgeMillis) / float64(figures.Acknowledged) / 1000)
		}
	}
}

func (a *API) scheduleCoverage(s scrape, v views.For) {
	covered := s.gauge("muster_schedule_covered", "1 if a critical alert for the schedule would page someone now.", "schedule")
	for schedule := range v.State.Schedules.After("") {
		if v.Access.SeesTarget(schedule.ID.Target()) {
			covered.WithLabelValues(schedule.Slug).Set(oneIf(a.Env.Routing.Reaches(v.State, schedule.ID.Target(), events.SeverityCritical)))
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
