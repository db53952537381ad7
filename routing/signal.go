package routing

import (
	"cmp"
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
	// Named has the targets that the sender gave, and Labelled those in its source's team label.
	Named, Labelled Named
	// StartsAt and EndsAt are the sender's own times for the episode, if it keeps any.
	StartsAt, EndsAt time.Time
	// Lease is set by senders that keep an alert open by sending it again, as Prometheus does.
	Lease events.Duration
	// Resend marks a sender that repeats itself on a timer, so that a repeat is not a new occurrence.
	Resend bool
	// MayResume marks a sender that can fire again with the start of an episode that it has resolved,
	// as Alertmanager does after it has lost touch with Prometheus.
	MayResume bool
	// StartsEpisode marks a sender that may leave out a resolution, and gives a later start only to a new episode.
	StartsEpisode bool
}

// A firing message that comes later than this after its resolution has not been overtaken on its way.
const maxOvertaking = 2 * time.Minute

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
	case signal.State == events.StateAcknowledged || r.late(signal):
		return "", EffectIgnored
	case open != nil && startsLaterEpisode(signal, open):
		return r.supersede(signal, open), EffectOpened
	case open != nil:
		r.repeat(signal, open)
		return open.ID, EffectRepeated
	}
	return r.open(signal), EffectOpened
}

func (r Router) late(signal Signal) bool {
	return r.state().EpisodeClosed(signal.Identity, signal.StartsAt) &&
		(!signal.MayResume || !r.passed(r.state().EpisodeClosedAt(signal.Identity, signal.StartsAt).Add(maxOvertaking)))
}

func (r Router) receiveResolution(signal Signal, open *projections.Alert) (id events.AlertID, effect Effect) {
	effect = EffectIgnored
	closes := []time.Time{signal.StartsAt}
	if open != nil && !endsEarlierEpisode(signal, open) {
		r.resolve(events.AlertResolved{Alert: open.ID})
		id, effect, closes = open.ID, EffectResolved, append(closes, open.StartsAt)
	}
	for _, startsAt := range closes {
		closedAt := r.state().EpisodeClosedAt(signal.Identity, startsAt)
		// An episode that had resumed is closed anew.
		if !startsAt.IsZero() && (closedAt.IsZero() || effect == EffectResolved && closedAt.Before(r.draft.Now)) {
			r.emit(events.EpisodeClosed{Identity: signal.Identity, StartsAt: startsAt})
		}
	}
	return id, effect
}

// endsEarlierEpisode recognises a resolution that is still being repeated after the alert fired anew.
func endsEarlierEpisode(signal Signal, open *projections.Alert) bool {
	return !signal.StartsAt.IsZero() && signal.StartsAt.Before(open.StartsAt) && !signal.EndsAt.After(open.StartsAt)
}

func startsLaterEpisode(signal Signal, open *projections.Alert) bool {
	return signal.StartsEpisode && !open.StartsAt.IsZero() && signal.StartsAt.After(open.StartsAt)
}

// supersede ends an episode whose resolution never came, and opens the next.
func (r Router) supersede(signal Signal, was *projections.Alert) events.AlertID {
	r.resolve(events.AlertResolved{Alert: was.ID, Superseded: true})
	r.emit(events.EpisodeClosed{Identity: was.Identity, StartsAt: was.StartsAt})
	id := r.open(signal)
	// The key is firing, so nobody is told that it is resolved. The new alert's recipients hear of its end, even if a hold keeps their pages back.
	for _, party := range r.state().Recipients.In(id).Keys() {
		r.supersedeResolutions(id, party)
	}
	r.cancelNotices(was.ID)
	return id
}

func (r Router) open(signal Signal) events.AlertID {
	id := events.AlertID(r.draft.NewID())
	plan := PlanFor(r.state(), signal)
	targets := added(plan.Targets, plan.Defaults...)
	r.emit(events.AlertTriggered{
		Alert: id, Identity: signal.Identity, Content: signal.Content, Severity: signal.Severity,
		Targets: targets, UnknownTargets: plan.Unknown, Choice: plan.Choice, StartsAt: signal.StartsAt, Lease: signal.Lease,
	})
	targets = added(targets, r.enterPolicy(id, cmp.Or(plan.Policy, plan.DefaultPolicy))...)
	if plan.SLA != "" {
		r.startClocks(id, plan.SLA)
	}
	r.setHold(id, r.firstHold(r.alert(id)))
	r.route(id, targets, events.MessagePage)
	r.inhibitUnheard(id)
	return id
}

func (r Router) repeat(signal Signal, was *projections.Alert) {
	if !signal.Resend {
		repeated := events.AlertRepeated{Alert: was.ID}
		if signal.StartsAt.After(was.StartsAt) {
			repeated.StartsAt = signal.StartsAt
		}
		r.emit(repeated)
	}
	update := events.AlertUpdated{Alert: was.ID, Content: signal.Content}
	if signal.Lease > 0 && !was.StartsAt.IsZero() && signal.StartsAt.After(latest(was.StartsAt, was.LatestStart)) {
		update.LatestStart = signal.StartsAt
	}
	if !update.LatestStart.IsZero() || !sameContent(signal.Content, was.Content) {
		r.emit(update)
	}
	switch {
	case signal.Severity.Rank() > was.Severity.Rank():
		r.raise(signal, was)
	case maps.Equal(signal.Labels, was.Labels):
		return
	default:
		r.reconsider(was.ID)
	}
	r.freeDependants(was)
}

// raise routes an alert again. Its present targets stay, since someone may have assigned it to them by hand.
func (r Router) raise(signal Signal, was *projections.Alert) {
	plan := PlanFor(r.state(), signal)
	targets := added(was.Targets, plan.Targets...)
	if len(targets) == 0 && was.Policy() == "" || len(plan.Targets)+len(plan.Unknown) > 0 || !slices.Equal(was.Routes, plan.Routes) {
		targets, plan.Policy = added(targets, plan.Defaults...), cmp.Or(plan.Policy, plan.DefaultPolicy)
	} else {
		plan.ByDefault = false
	}
	r.emit(events.AlertSeverityRaised{
		Alert: was.ID, Severity: signal.Severity, Targets: targets, UnknownTargets: added(was.UnknownTargets, plan.Unknown...), Choice: plan.Choice,
	})
	if plan.Policy != was.Policy() {
		r.enterPolicy(was.ID, plan.Policy)
	}
	if sla := cmp.Or(plan.SLA, was.SLA); sla != "" {
		r.startClocks(was.ID, sla)
	}
	r.setHold(was.ID, r.holdFor(r.alert(was.ID), true))
	r.pageAgain(was.ID)
	r.inhibitUnheard(was.ID)
}

func sameContent(a, b events.Content) bool {
	return a.Summary == b.Summary && a.Details == b.Details && a.OriginURL == b.OriginURL &&
		maps.Equal(a.Labels, b.Labels) && maps.Equal(a.Annotations, b.Annotations)
}
