package intake

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Alertmanager's resolve_timeout, for senders that give no end.
const defaultLease = 5 * time.Minute

type prometheusAlert struct {
	Labels       labels `json:"labels"`
	Annotations  labels `json:"annotations"`
	StartsAt     moment `json:"startsAt"`
	EndsAt       moment `json:"endsAt"`
	GeneratorURL text   `json:"generatorURL"`
}

// ParsePrometheus reads the body that Prometheus and amtool post to an Alertmanager. There, an end in
// the past is a resolution, and one in the future a lease that the sender keeps renewing.
func ParsePrometheus(body []byte, now time.Time) ([]commands.Alert, error) {
	alerts, _, err := parseBatch(body, func(in prometheusAlert) commands.Alert {
		// To Prometheus, an empty label is no label.
		maps.DeleteFunc(in.Labels, func(_, value string) bool { return value == "" })
		if len(in.Labels) == 0 {
			return commands.Alert{Err: commands.InvalidField("labels", "is missing; an alert needs at least one label")}
		}
		alert := commands.Alert{
			Key: fingerprint(in.Labels), Labels: in.Labels, OriginURL: in.GeneratorURL.value,
			StartsAt: in.StartsAt.Time, EndsAt: in.EndsAt.Time, Resend: true,
		}
		alert.Summary = cmp.Or(take(in.Annotations, "summary"), describe(in.Labels))
		if alert.Details = take(in.Annotations, "description"); alert.Details == "" {
			alert.Details = take(in.Annotations, "message")
		}
		alert.Annotations = in.Annotations
		switch {
		case alert.EndsAt.IsZero():
			alert.Lease = events.Duration(defaultLease)
		case alert.EndsAt.After(now):
			alert.Lease = max(events.DurationBetween(now, alert.EndsAt), events.Duration(time.Millisecond))
		default:
			alert.State = string(events.StateResolved)
		}
		return alert
	})
	return alerts, err
}

// take removes an annotation that has a field of its own.
func take(annotations labels, name string) string {
	value := annotations[name]
	delete(annotations, name)
	return strings.TrimSpace(value)
}

// describe makes a summary for a rule that has none.
func describe(set labels) string {
	if name := strings.TrimSpace(set["alertname"]); name != "" && set["instance"] != "" {
		return name + " on " + set["instance"]
	} else if name != "" {
		return name
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(set)) {
		pairs = append(pairs, name+"="+set[name])
	}
	return strings.Join(pairs, " ")
}

// fingerprint is Alertmanager's identity for a label set, so an alert has the same key there as here.
func fingerprint(set labels) string {
	hash := fnv.New64a()
	for _, name := range slices.Sorted(maps.Keys(set)) {
		hash.Write([]byte(name + "\xff" + set[name] + "\xff"))
	}
	return fmt.Sprintf("%016x", hash.Sum64())
}
