package routing

import (
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Signal is what a producer or a person says about an alert, whichever door it came through.
type Signal struct {
	events.Identity
	events.Content
	// State is the one that the sender asks for.
	State    events.AlertState
	Severity events.Severity
	// Targets are those that the sender named; UnknownTargets the names that meant nothing.
	Targets        []events.Target
	UnknownTargets []string
	// StartsAt and EndsAt are the sender's own times for the episode, if it keeps any.
	StartsAt, EndsAt time.Time
	// Lease is set by senders that keep an alert open by sending it again, as Prometheus does.
	Lease events.Duration
	// Resend marks a sender that repeats itself on a timer, so that a repeat is not a new occurrence.
	Resend bool
}

// Effect says what a signal did.
type Effect string

// The effects of a signal.
const (
	EffectOpened       Effect = "opened"
	EffectRepeated     Effect = "repeated"
	EffectAcknowledged Effect = "acknowledged"
	EffectResolved     Effect = "resolved"
	EffectIgnored      Effect = "ignored"
)

// Receive applies a signal, and returns the alert that it concerned, if any.
func (r Router) Receive(signal Signal) (events.AlertID, Effect) {
	open := r.state().OpenAlert(signal.Identity)
	switch {
	case signal.State == events.StateResolved:
		return r.receiveResolution(signal, open)
	case signal.State == events.StateAcknowledged && open != nil:
		r.Acknowledge(open.ID)
		return open.ID, EffectAcknowledged
	case signal.State == events.StateAcknowledged || r.state().EpisodeClosed(signal.Identity, signal.StartsAt):
		return "", EffectIgnored
	case open != nil:
		r.repeat(signal, open)
		return open.ID, EffectRepeated
	}
	return r.open(signal), EffectOpened
}

func (r Router) receiveResolution(signal Signal, open *projections.Alert) (id events.AlertID, effect Effect) {
	effect = EffectIgnored
	closes := []time.Time{signal.StartsAt}
	if open != nil && !endsEarlierEpisode(signal, open) {
		r.resolve(events.AlertResolved{Alert: open.ID})
		id, effect, closes = open.ID, EffectResolved, append(closes, open.StartsAt)
	}
	for _, startsAt := range closes {
		if !startsAt.IsZero() && !r.state().EpisodeClosed(signal.Identity, startsAt) {
			r.emit(events.EpisodeClosed{Identity: signal.Identity, StartsAt: startsAt})
		}
	}
	return id, effect
}

// endsEarlierEpisode recognises a resolution that is still being repeated after the alert fired anew.
func endsEarlierEpisode(signal Signal, open *projections.Alert) bool {
	return !signal.StartsAt.IsZero() && signal.StartsAt.Before(open.StartsAt) && !signal.EndsAt.After(open.StartsAt)
}

func (r Router) open(signal Signal) events.AlertID {
	id := events.AlertID(r.draft.NewID())
	targets := r.withSourceTargets(signal.Targets, signal)
	r.emit(events.AlertTriggered{
		Alert: id, Identity: signal.Identity, Content: signal.Content, Severity: signal.Severity,
		Targets: targets, UnknownTargets: signal.UnknownTargets, StartsAt: signal.StartsAt, Lease: signal.Lease,
	})
	if source := r.state().Sources.Get(signal.Source); source != nil && source.SLA != "" {
		r.startClocks(id, source.SLA)
	}
	r.route(id, targets, events.MessagePage)
	return id
}

// withSourceTargets adds the source's own targets if there are no others, or the sender misnamed one.
func (r Router) withSourceTargets(targets []events.Target, signal Signal) []events.Target {
	if source := r.state().Sources.Get(signal.Source); source != nil && (len(targets) == 0 || r.misnamed(signal)) {
		return added(targets, source.Targets...)
	}
	return targets
}

// misnamed reports whether the sender asked for a target that cannot be paged. Its source's own
// targets then step in, since a producer's configuration is the hardest to notice going stale.
func (r Router) misnamed(signal Signal) bool {
	return len(signal.UnknownTargets) > 0 ||
		slices.ContainsFunc(signal.Targets, func(t events.Target) bool { return Describe(r.state(), t).Deleted })
}

func (r Router) repeat(signal Signal, open *projections.Alert) {
	if !signal.Resend {
		r.emit(events.AlertRepeated{Alert: open.ID})
	}
	if !sameContent(signal.Content, open.Content) {
		r.emit(events.AlertUpdated{Alert: open.ID, Content: signal.Content})
	}
	if signal.Severity.Rank() <= open.Severity.Rank() {
		return
	}
	// The present targets stay, since someone may have assigned the alert to them by hand.
	targets := r.withSourceTargets(added(open.Targets, signal.Targets...), signal)
	r.emit(events.AlertSeverityRaised{
		Alert: open.ID, Severity: signal.Severity,
		Targets: targets, UnknownTargets: added(open.UnknownTargets, signal.UnknownTargets...),
	})
	r.pageAgain(open.ID)
}

func sameContent(a, b events.Content) bool {
	return a.Summary == b.Summary && a.Details == b.Details && a.OriginURL == b.OriginURL &&
		maps.Equal(a.Labels, b.Labels) && maps.Equal(a.Annotations, b.Annotations)
}
