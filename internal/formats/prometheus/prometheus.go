// Package prometheus reads the alerts that Prometheus and amtool post to an Alertmanager.
package prometheus

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats/format"
	"github.com/muster-oncall/muster/internal/formats/loose"
)

// Format describes the format.
var Format = format.Format{
	Name:      "prometheus",
	Owner:     "Prometheus's",
	Path:      "/api/v2/alerts",
	Parse:     parse,
	Recognize: format.ByAnyField("labels"),
	Sender:    "Prometheus",
	Setup: `alerting:
  alertmanagers:
    - scheme: $SCHEME
      static_configs:
        - targets: ["$HOST"]
      authorization:
        credentials: $KEY`,
}

// defaultLease applies to an alert without an endsAt. It equals Alertmanager's default resolve_timeout.
const defaultLease = 5 * time.Minute

// RuleAlert has the fields that the alerts of Prometheus, Alertmanager and Grafana share.
type RuleAlert struct {
	Labels       loose.Labels `json:"labels"`
	Annotations  loose.Labels `json:"annotations"`
	StartsAt     loose.Time   `json:"startsAt"`
	EndsAt       loose.Time   `json:"endsAt"`
	GeneratorURL loose.Text   `json:"generatorURL"`
}

// Alert converts the rule's alert to Muster's. An empty key defaults to the fingerprint of the labels.
func (in RuleAlert) Alert(key string) commands.Alert {
	// To Prometheus, an empty label is no label.
	maps.DeleteFunc(in.Labels, func(_, value string) bool { return value == "" })
	if len(in.Labels) == 0 && key == "" {
		return commands.Alert{Err: commands.InvalidField("labels", "is missing; an alert needs at least one label")}
	}
	alert := commands.Alert{Key: key, OriginURL: in.GeneratorURL.Value, StartsAt: in.StartsAt.Time, EndsAt: in.EndsAt.Time, MayResume: true}
	if key == "" {
		alert.Key = fingerprint(in.Labels)
	}
	// Grafana's internal labels count for the fingerprint, but mean nothing to a person.
	internal := func(name, _ string) bool { return strings.HasPrefix(name, "__") && strings.HasSuffix(name, "__") }
	maps.DeleteFunc(in.Labels, internal)
	maps.DeleteFunc(in.Annotations, internal)
	alert.Summary = cmp.Or(take(in.Annotations, "summary"), describe(in.Labels), alert.Key)
	alert.Details = take(in.Annotations, "description")
	if alert.Details == "" {
		alert.Details = take(in.Annotations, "message")
	}
	alert.Labels, alert.Annotations = in.Labels, in.Annotations
	return alert
}

type postedAlert struct {
	RuleAlert
	// Only Grafana's contact point sends UpdatedAt.
	UpdatedAt json.RawMessage
}

// parse reads the body that Prometheus and amtool post to an Alertmanager. An endsAt in the past is a
// resolution. An endsAt in the future is a lease, which the sender keeps renewing.
func parse(m format.Message) ([]commands.Alert, error) {
	alerts, _, err := loose.ParseBatch(m.Body, func(in postedAlert) commands.Alert {
		alert := in.Alert("")
		alert.Resend = true
		leased := in.UpdatedAt == nil
		switch {
		case !alert.EndsAt.IsZero() && !alert.EndsAt.After(m.Now):
			alert.State, alert.Expired = string(events.StateResolved), leased
		case !leased:
			// A contact point resends only every few hours, so a lease would resolve alerts that are still firing.
			alert.StartsEpisode = true
		case alert.EndsAt.IsZero():
			alert.Lease = events.Duration(defaultLease)
		default:
			alert.Lease = max(events.DurationBetween(m.Now, alert.EndsAt), events.Duration(time.Millisecond))
		}
		return alert
	})
	return alerts, err
}

// take removes and returns an annotation that has a field of its own in Muster's alert.
func take(annotations loose.Labels, name string) string {
	value := annotations[name]
	delete(annotations, name)
	return strings.TrimSpace(value)
}

// describe builds a summary for a rule without a summary annotation.
func describe(set loose.Labels) string {
	name := strings.TrimSpace(set["alertname"])
	if name != "" && set["instance"] != "" {
		return name + " on " + set["instance"]
	}
	if name != "" {
		return name
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(set)) {
		pairs = append(pairs, name+"="+set[name])
	}
	return strings.Join(pairs, " ")
}

// fingerprint hashes a label set as Alertmanager does, so that an alert has the same key in both.
func fingerprint(set loose.Labels) string {
	hash := fnv.New64a()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		hash.Write([]byte(name + "\xff" + set[name] + "\xff"))
	}
	return fmt.Sprintf("%016x", hash.Sum64())
}
