package intake

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
)

// Alertmanager's resolve_timeout, for senders that give no end.
const defaultLease = 5 * time.Minute

// ruleAlert is what Prometheus, Alertmanager and Grafana all say of an alert.
type ruleAlert struct {
	Labels       labels `json:"labels"`
	Annotations  labels `json:"annotations"`
	StartsAt     moment `json:"startsAt"`
	EndsAt       moment `json:"endsAt"`
	GeneratorURL text   `json:"generatorURL"`
}

func (in ruleAlert) alert(key string) commands.Alert {
	// To Prometheus, an empty label is no label.
	maps.DeleteFunc(in.Labels, func(_, value string) bool { return value == "" })
	if len(in.Labels) == 0 && key == "" {
		return commands.Alert{Err: commands.InvalidField("labels", "is missing; an alert needs at least one label")}
	}
	alert := commands.Alert{Key: key, OriginURL: in.GeneratorURL.value, StartsAt: in.StartsAt.Time, EndsAt: in.EndsAt.Time, MayResume: true}
	if key == "" {
		alert.Key = fingerprint(in.Labels)
	}
	// Grafana's own are part of the identity, and mean nothing to a person.
	internal := func(name, _ string) bool { return strings.HasPrefix(name, "__") && strings.HasSuffix(name, "__") }
	maps.DeleteFunc(in.Labels, internal)
	maps.DeleteFunc(in.Annotations, internal)
	alert.Summary = cmp.Or(take(in.Annotations, "summary"), describe(in.Labels), alert.Key)
	if alert.Details = take(in.Annotations, "description"); alert.Details == "" {
		alert.Details = take(in.Annotations, "message")
	}
	alert.Labels, alert.Annotations = in.Labels, in.Annotations
	return alert
}

type prometheusAlert struct {
	ruleAlert
	// Only Grafana's contact point sends this.
	UpdatedAt json.RawMessage
}

// parsePrometheus reads the body that Prometheus and amtool post to an Alertmanager. There, an end in
// the past is a resolution, and one in the future a lease that the sender keeps renewing.
func parsePrometheus(m Message) ([]commands.Alert, error) {
	return parseOwn(m, DoorPrometheus, func(in prometheusAlert) commands.Alert {
		alert := in.alert("")
		alert.Resend = true
		leased := in.UpdatedAt == nil
		switch {
		case !alert.EndsAt.IsZero() && !alert.EndsAt.After(m.Now):
			alert.State, alert.Expired = string(events.StateResolved), leased
		case !leased:
			// A contact point repeats itself only every few hours, so a lease would close live alerts.
			alert.StartsEpisode = true
		case alert.EndsAt.IsZero():
			alert.Lease = events.Duration(defaultLease)
		default:
			alert.Lease = max(events.DurationBetween(m.Now, alert.EndsAt), events.Duration(time.Millisecond))
		}
		return alert
	})
}

// prometheus answers as Alertmanager does: 200 with no body, and 400 with a JSON string if any alert
// was invalid, although the others are kept.
func (s Senders) prometheus(w http.ResponseWriter, r *http.Request) {
	receipts, err := s.receive(w, r, DoorPrometheus, DoorPrometheus.Translate)
	err = cmp.Or(err, worthRetrying(receipts))
	if i := slices.IndexFunc(receipts, commands.Receipt.Rejected); err == nil && i >= 0 {
		err = commands.Refuse(commands.Malformed, "alert %d: %v; the valid alerts were taken", i, commands.Refusal(receipts[i].Err))
	}
	if err != nil {
		// A full source has only new alerts refused, and gets room as its old leases run out.
		if !commands.IsSourceFull(err) {
			for _, key := range keysOf(r) {
				s.Engine.RefusedAlerts(strings.TrimSpace(key))
			}
		}
		problem := s.problem(err)
		httpdoor.WriteRefusal(w, problem, problem.Detail)
	}
}

// status is asked for by amtool before it sends. It has no versionInfo, since any but amtool's own draws a warning.
func status(started time.Time) http.HandlerFunc {
	body := json.RawMessage(`{"cluster":{"status":"disabled","peers":[]},"config":{"original":""},"uptime":"` + started.UTC().Format(time.RFC3339) + `"}`)
	return func(w http.ResponseWriter, _ *http.Request) { httpdoor.WriteJSON(w, http.StatusOK, body) }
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
