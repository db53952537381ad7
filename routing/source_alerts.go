package routing

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Trouble is a problem that keeps a source's alerts from paging. Its text is the alertname of the alert that reports it.
type Trouble string

// The troubles.
const (
	TooManyOpenAlerts Trouble = "TooManyOpenAlerts"
	MessageDropped    Trouble = "MessageDropped"
	MessagesLost      Trouble = "MessagesLost"
	ClockSkew         Trouble = "ClockSkew"
)

// These are the keys of the alerts that Muster itself opens for a source, apart from heartbeatKey.
const (
	fullKey    = "muster/max-open-alerts"
	droppedKey = "muster/dropped-message"
	lostKey    = "muster/lost-messages"
	skewKey    = "muster/clock-skew"
)

// Full reports whether a source, or a person who pages by hand, has reached its limit of open alerts. Alerts that Muster opened do not count.
func Full(state *projections.State, sender events.Identity) bool {
	limit := events.DefaultMaxOpenAlerts
	if source := state.Sources.Get(sender.Source); source != nil {
		limit = source.OpenAlertLimit()
	}
	return state.UsageOf(sender).OpenAlerts >= limit && openAlertCount(state, sender) >= limit
}

// openAlertCount counts a sender's open alerts, without the alerts that Muster opened for it.
func openAlertCount(state *projections.State, sender events.Identity) int {
	open := state.UsageOf(sender).OpenAlerts
	for _, key := range [...]string{heartbeatKey, fullKey, droppedKey, lostKey, skewKey} {
		sender.Key = key
		if state.OpenAlert(sender) != nil {
			open--
		}
	}
	return open
}

// Report opens an alert about a source's trouble, unless that alert is open already. detail is a dropped message's cause, or the clock skew.
func (r Router) Report(id events.SourceID, trouble Trouble, detail string) {
	source := r.state().Sources.Live(id)
	if source == nil || trouble == TooManyOpenAlerts && !Full(r.state(), events.Identity{Source: id}) {
		return
	}
	var key string
	content := events.Content{Labels: map[string]string{"alertname": string(trouble)}}
	switch trouble {
	case TooManyOpenAlerts:
		key = fullKey
		content.Summary = fmt.Sprintf("New alerts from %s are refused: it has reached its limit of %d open alerts", source.Slug, source.OpenAlertLimit())
		content.Details = "Resolve some of its alerts, or raise its max_open_alerts."
	case MessageDropped:
		key = droppedKey
		content.Summary = "A message from " + source.Slug + " was not accepted, and its alerts have paged nobody"
		content.Details = "The cause: " + detail + ". See: muster source rejections " + source.Slug
	case MessagesLost:
		key = lostKey
		content.Summary = "NATS has lost published messages, so alerts from " + source.Slug + " may have paged nobody"
		content.Details = "Have the producer send its open alerts again. Set sync_interval: always on every NATS server."
	case ClockSkew:
		key = skewKey
		content.Summary = "Firing alerts from " + source.Slug + " page nobody, because its clock is behind Muster's"
		content.Details = "They arrive " + detail + " after their endsAt, and so count as resolved. Set both clocks, and then resolve this alert."
	}
	r.report(source, key, content)
}

// report opens the alert, and finds someone to page even if the source's routes mute it or name nobody.
func (r Router) report(source *projections.Source, key string, content events.Content) {
	signal := Signal{Identity: events.Identity{Source: source.ID, Key: key}, Severity: events.SeverityCritical, Content: content, ownReport: true}
	if r.state().OpenAlert(signal.Identity) != nil {
		return
	}
	plan := r.planFor(signal)
	if len(plan.Targets)+len(plan.Defaults) == 0 && plan.Policy == "" && plan.DefaultPolicy == "" {
		signal.Named = r.responsibleFor(source)
	}
	r.open(signal)
}

// responsibleFor returns the source's own targets, or else its owners, or else the account's fallback.
func (r Router) responsibleFor(source *projections.Source) (named Named) {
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

// endFullAlert resolves the TooManyOpenAlerts alert once a tenth of the limit is free, so that a source at its limit does not flap.
func (r Router) endFullAlert(id events.SourceID) {
	alert := r.state().OpenAlert(events.Identity{Source: id, Key: fullKey})
	if alert == nil || id == "" {
		return
	}
	source := r.state().Sources.Get(id)
	if source.Deleted || openAlertCount(r.state(), alert.Identity)*10 <= source.OpenAlertLimit()*9 {
		r.Resolve(alert.ID)
	}
}
