package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/muster-oncall/muster/internal/analysis/doctor"
)

var findingsMetric = prometheus.NewDesc("muster_doctor_findings", "What muster doctor finds, over this node's accounts.", []string{"code", "level"}, nil)

// Findings adds the doctor's findings, which are counted when they are scraped.
func (m *Metrics) Findings(tally *doctor.FindingCounter) {
	m.registry.MustRegister(findings{tally})
}

type findings struct{ *doctor.FindingCounter }

func (findings) Describe(into chan<- *prometheus.Desc) { into <- findingsMetric }

func (f findings) Collect(into chan<- prometheus.Metric) {
	counts := f.Counts()
	for _, code := range doctor.Codes() {
		for _, level := range []doctor.Level{doctor.Error, doctor.Warning} {
			count := counts[doctor.Kind{Code: code, Level: level}]
			into <- prometheus.MustNewConstMetric(findingsMetric, prometheus.GaugeValue, float64(count), string(code), string(level))
		}
	}
}
