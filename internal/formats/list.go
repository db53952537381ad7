// Package formats lists the formats in which producers send alerts, and turns a message in any of them into alerts. It knows nothing of HTTP servers.
package formats

import (
	"github.com/muster-oncall/muster/internal/formats/alertmanager"
	"github.com/muster-oncall/muster/internal/formats/cloudevents"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/ilert"
	"github.com/muster-oncall/muster/internal/formats/native"
	"github.com/muster-oncall/muster/internal/formats/opsgenie"
	"github.com/muster-oncall/muster/internal/formats/pagerduty"
	"github.com/muster-oncall/muster/internal/formats/prometheus"
)

// all lists the formats in the order in which they are tried on a body. A format must come before any format whose
// fields it shares: ilert's events have a summary, and Grafana's have alerts and a message.
var all = []format.Format{
	ilert.Format,
	native.Format,
	pagerduty.Format,
	cloudevents.Format,
	alertmanager.GrafanaFormat,
	alertmanager.Format,
	opsgenie.Format,
	prometheus.Format,
}
