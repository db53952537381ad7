package routing

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Signal is what a producer or a person says about an alert, whichever format and transport it came in.
type Signal struct {
	events.Identity
	events.Content
	// State is the state that the sender asks for.
	State    events.AlertState
	Severity events.Severity
	// Named has the targets that the sender gave, and Labelled the targets in the source's team label.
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
	// Amends marks a change to an open alert's text or severity, which does not say that the alert is firing.
	Amends bool
	// At is the time for which the routes' hours are tested. Without it, PlanFor uses the state's time.
	At time.Time

	// ownReport marks an alert about a source's trouble, whose pages never wait.
	ownReport bool
}

// maxReordering is how long after a resolution a firing message can still be an older message that arrived out of order.
const maxReordering = 2 * time.Minute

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
	open := r.openAlert(signal.Identity)
	switch {
	case signal.State == events.StateResolved:
		return r.receiveResolution(signal, open)
	case signal.State == events.StateAcknowledged && open != nil:
		r.Acknowledge(open.ID)
		return open.ID, EffectAcknowledged
	case signal.State == events.StateAcknowledged || r.isLate(signal):
		return "", EffectIgnored
	case open != nil && resolving(open) && !signal.Amends:
		r.refire(signal, open)
		return open.ID, EffectRepeated
	case open != nil && startsLaterEpisode(signal, open):
		return r.supersede(signal, open), EffectOpened
	case open != nil:
		r.repeat(signal, open)
		return open.ID, EffectRepeated
	}
	return r.open(signal), EffectOpened
}

// isLate reports whether a firing message belongs to an episode that has been resolved.
func (r Router) isLate(signal Signal) bool {
	if !r.state().EpisodeClosed(signal.Identity, signal.StartsAt) {
		return false
	}
	closedAt := r.state().EpisodeClosedAt(signal.Identity, signal.StartsAt)
	resumed := signal.MayResume && r.passed(closedAt.Add(maxReordering))
	return !resumed
}

func (r Router) receiveResolution(signal Signal, open *projections.Alert) (id events.AlertID, effect Effect) {
	effect = EffectIgnored
	closes := []time.Time{signal.StartsAt}
	if open != nil && !endsEarlierEpisode(signal, open) {
		r.producerResolved(open, false)
		id, effect = open.ID, EffectResolved
		closes = append(closes, open.StartsAt)
	}
	for _, startsAt := range closes {
		closedAt := r.state().EpisodeClosedAt(signal.Identity, startsAt)
		// An episode that had resumed is closed again.
		if !startsAt.IsZero() && (closedAt.IsZero() || effect == EffectResolved && !resolving(open) && closedAt.Before(r.draft.Now)) {
			r.emit(events.EpisodeClosed{Identity: signal.Identity, StartsAt: startsAt})
		}
	}
	return id, effect
}

// endsEarlierEpisode recognises a resolution that is still being repeated after the alert fired again.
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
	// The key is still firing, so no resolution notice goes out. The new alert's recipients are notified when it ends, even if it is held.
	for _, party := range r.state().Recipients.In(id).Keys() {
		r.supersedeResolutions(id, party)
	}
	r.cancelNotices(was.ID)
	return id
}

func (r Router) open(signal Signal) events.AlertID {
	id := events.AlertID(r.draft.NewID())
	plan := r.planFor(signal)
	targets := union(plan.Targets, plan.Defaults...)
	r.emit(events.AlertTriggered{
		Alert: id, Identity: signal.Identity, Content: signal.Content, Severity: signal.Severity,
		Targets: targets, UnknownTargets: plan.Unknown, Choice: plan.Choice, StartsAt: signal.StartsAt, Lease: signal.Lease,
	})
	firstStep := r.enterPolicy(id, cmp.Or(plan.Policy, plan.DefaultPolicy))
	r.followTeamPolicies(id, targets)
	targets = union(throughPolicies(r.state(), r.alert(id), targets), firstStep...)
	if plan.SLA != "" {
		r.startClocks(id, plan.SLA)
	}
	r.setHold(id, r.firstHold(r.alert(id)))
	r.setHeldTargets(id)
	r.route(id, targets, events.MessagePage)
	r.sendCopies(id, false)
	r.inhibitUndelivered(id)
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
		r.reevaluateHold(was.ID)
	}
	r.releaseDependents(was)
}

// raise routes an alert again at a higher severity. Its current targets stay, since someone may have assigned them by hand.
func (r Router) raise(signal Signal, was *projections.Alert) {
	plan := r.planFor(signal)
	// A rise never makes an alert wait longer.
	plan.PageAfter = min(plan.PageAfter, was.PageAfter)
	targets := union(was.Targets, plan.Targets...)
	unassigned := len(targets) == 0 && was.Policy() == ""
	namesTargets := len(plan.Targets)+len(plan.Unknown) > 0
	if unassigned || namesTargets || !slices.Equal(was.Routes, plan.Routes) {
		targets = union(targets, plan.Defaults...)
		plan.Policy = cmp.Or(plan.Policy, plan.DefaultPolicy)
	} else {
		plan.ByDefault = false
	}
	r.emit(events.AlertSeverityRaised{
		Alert: was.ID, Severity: signal.Severity, Targets: targets, UnknownTargets: union(was.UnknownTargets, plan.Unknown...), Choice: plan.Choice,
	})
	if plan.Policy != was.Policy() {
		r.enterPolicy(was.ID, plan.Policy)
	}
	r.followTeamPolicies(was.ID, filter(targets, func(t events.Target) bool { return !slices.Contains(was.Targets, t) }))
	if sla := cmp.Or(plan.SLA, was.SLA); sla != "" {
		r.startClocks(was.ID, sla)
	}
	hold := r.holdFor(r.alert(was.ID), true)
	r.setHold(was.ID, hold)
	r.setHeldTargets(was.ID)
	r.pageAgain(was.ID)
	r.sendCopies(was.ID, true)
	r.inhibitUndelivered(was.ID)
}

func sameContent(a, b events.Content) bool {
	return a.Summary == b.Summary && a.Details == b.Details && a.OriginURL == b.OriginURL &&
		maps.Equal(a.Labels, b.Labels) && maps.Equal(a.Annotations, b.Annotations)
}
