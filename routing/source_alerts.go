package routing

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Trouble is something that keeps a source's alerts from paging. Its text is the alertname of the alert that says so.
type Trouble string

// The troubles.
const (
	TooManyOpenAlerts Trouble = "TooManyOpenAlerts"
	MessageDropped    Trouble = "MessageDropped"
	MessagesLost      Trouble = "MessagesLost"
	ClockSkew         Trouble = "ClockSkew"
)

// These are the keys of the alerts that Muster opens in a source's name, beside its heartbeat's.
const (
	fullKey    = "muster/max-open-alerts"
	droppedKey = "muster/dropped-message"
	lostKey    = "muster/lost-messages"
	skewKey    = "muster/clock-skew"
)

// Full reports whether a source, or a person who pages by hand, has as many open alerts as it may. Muster's own do not count.
func Full(state *projections.State, sender events.Identity) bool {
	limit := events.DefaultMaxOpenAlerts
	if source := state.Sources.Get(sender.Source); source != nil {
		limit = source.OpenAlertLimit()
	}
	return state.UsageOf(sender).OpenAlerts >= limit && openFrom(state, sender) >= limit
}

func openFrom(state *projections.State, sender events.Identity) int {
	open := state.UsageOf(sender).OpenAlerts
	for _, sender.Key = range [...]string{heartbeatKey, fullKey, droppedKey, lostKey, skewKey} {
		if state.OpenAlert(sender) != nil {
			open--
		}
	}
	return open
}

// Report tells a source's people of a trouble, unless they have an open alert about it. The detail is a dropped message's cause, or a skew.
func (r Router) Report(id events.SourceID, trouble Trouble, detail string) {
	source := r.state().Sources.Live(id)
	if source == nil || trouble == TooManyOpenAlerts && !Full(r.state(), events.Identity{Source: id}) {
		return
	}
	key, content := "", events.Content{Labels: map[string]string{"alertname": string(trouble)}}
	switch trouble {
	case TooManyOpenAlerts:
		key = fullKey
		content.Summary = fmt.Sprintf("New alerts from %s are refused: it has reached its limit of %d open alerts", source.Slug, source.OpenAlertLimit())
		content.Details = "Resolve some of its alerts, or raise its max_open_alerts."
	case MessageDropped:
		key, content.Summary = droppedKey, "A message from "+source.Slug+" was not taken, and its alerts have paged nobody"
		content.Details = "The cause: " + detail + ". See: muster source rejections " + source.Slug
	case MessagesLost:
		key, content.Summary = lostKey, "NATS has lost published messages, so alerts from "+source.Slug+" may have paged nobody"
		content.Details = "Have the producer send its open alerts again. Set sync_interval: always on every NATS server."
	case ClockSkew:
		key, content.Summary = skewKey, "Firing alerts from "+source.Slug+" page nobody, because its clock is behind Muster's"
		content.Details = "They arrive " + detail + " after their endsAt, and so count as resolved. Set both clocks, and then resolve this alert."
	}
	r.report(source, key, content)
}

// report finds someone even if the source's routes mute such an alert, or name nobody for it.
func (r Router) report(source *projections.Source, key string, content events.Content) {
	signal := Signal{Identity: events.Identity{Source: source.ID, Key: key}, Severity: events.SeverityCritical, Content: content}
	if r.state().OpenAlert(signal.Identity) != nil {
		return
	}
	if plan := PlanFor(r.state(), signal); len(plan.Targets)+len(plan.Defaults) == 0 && plan.Policy+plan.DefaultPolicy == "" {
		signal.Named = r.peopleOf(source)
	}
	r.open(signal)
}

// peopleOf returns the source's own targets, or else its owners, or else the account's fallback.
func (r Router) peopleOf(source *projections.Source) (named Named) {
	if len(source.Targets) > 0 || source.Policy != "" {
		return Named{Targets: source.Targets, Policy: source.Policy}
	}
	for _, team := range r.state().Ownership.Get(events.ResourceID(source.ID)).Owners {
		named.Targets = append(named.Targets, team.Target())
	}
	if fallback := r.state().Account.Fallback; len(named.Targets) == 0 && fallback != (events.Target{}) {
		named.Targets = append(named.Targets, fallback)
	}
	return named
}

// endFullAlert waits until a tenth of the limit is free, so that a source at its limit does not page again with every resolution.
func (r Router) endFullAlert(id events.SourceID) {
	alert := r.state().OpenAlert(events.Identity{Source: id, Key: fullKey})
	if alert == nil || id == "" {
		return
	}
	if source := r.state().Sources.Get(id); source.Deleted || openFrom(r.state(), alert.Identity)*10 <= source.OpenAlertLimit()*9 {
		r.Resolve(alert.ID)
	}
}
