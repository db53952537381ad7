package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// OpenAlert returns the unresolved alert with this identity, or nil.
func (s *State) OpenAlert(identity events.Identity) *Alert {
	return s.Alerts.Get(s.OpenAlerts.Get(identityKey(identity)))
}

func identityKey(identity events.Identity) string {
	return senderKey(identity) + "/" + identity.Key
}

func (s *State) applyAlert(e events.Event, about events.AboutAlert) {
	old := s.Alerts.Get(about.AlertID())
	if alert := old.With(e); alert != old {
		s.Alerts.put(s.gen, alert.ID, alert)
		s.indexAlert(old, alert)
	}
	if old == nil {
		return
	}
	switch data := e.Data.(type) {
	case events.AlertResolved:
		s.OpenAlerts.remove(s.gen, identityKey(old.Identity))
		s.Recent.Resolved.add(s.gen, e, old.ID)
		s.addUsage(old.Identity, Usage{OpenAlerts: -1})
	case events.RecipientDropped:
		recipient := s.Recipients.In(data.Alert).Get(data.Party())
		s.Recipients.put(s.gen, data.Alert, data.Party(), Recipient{
			Unsettled: recipient.Unsettled, Copied: recipient.Copied, Copies: recipient.Copies, ReachedEarlier: union(recipient.ReachedEarlier, recipient.Reached...),
			Bundles: recipient.Bundles,
		})
	}
}

func (s *State) indexAlert(old, alert *Alert) {
	var before []events.Target
	if old == nil {
		s.OpenAlerts.put(s.gen, identityKey(alert.Identity), alert.ID)
		s.addUsage(alert.Identity, Usage{OpenAlerts: 1})
		if alert.Source != "" {
			s.AlertsAt.put(s.gen, string(alert.Source), alert.ID, present{})
		}
	} else {
		before = old.references()
	}
	if after := alert.references(); !slices.Equal(before, after) {
		for _, target := range before {
			s.AlertsAt.remove(s.gen, target.ID, alert.ID)
		}
		for _, target := range after {
			s.AlertsAt.put(s.gen, target.ID, alert.ID, present{})
		}
	}
	source := s.Sources.Get(alert.Source)
	s.moveSuppressionKeys(alert.ID, source.suppressionKeys(old), source.suppressionKeys(alert))
	if alert.Unroutable != "" && alert.State != events.StateResolved {
		s.Unroutable.put(s.gen, alert.ID, present{})
	} else {
		s.Unroutable.remove(s.gen, alert.ID)
	}
	s.indexHeld(old, alert)
}

func (s *State) indexHeld(old, alert *Alert) {
	waits := func(a *Alert) bool {
		return a != nil && a.State == events.StateTriggered && (a.Held() || len(a.HeldTargets) > 0)
	}
	if waits(old) {
		s.Held.remove(s.gen, old.Severity, alert.ID)
	}
	if waits(alert) {
		s.Held.put(s.gen, alert.Severity, alert.ID, present{})
	}
}

// endWait is called when a delivery or a request has ended. It may have been keeping its resolved alert in the state.
func (s *State) endWait(e events.Event, id events.AlertID) {
	if s.Recent.Awaited.Has(id) {
		s.Recent.Awaited.remove(s.gen, id)
		s.Recent.Resolved.add(s.gen, e, id)
	}
}

// forgetAlert drops a resolved alert, unless one of its notices or requests is still pending.
func (s *State) forgetAlert(id events.AlertID) {
	alert := s.Alerts.Get(id)
	if alert == nil {
		return
	}
	unsettled := s.Unsettled(id)
	if slices.ContainsFunc(unsettled, (*Delivery).Pending) || s.AutomationRequests.ByAlert.Has(id) {
		s.Recent.Awaited.put(s.gen, id, present{})
		return
	}
	for _, delivery := range unsettled {
		s.Deliveries.remove(s.gen, delivery.ID)
		s.Answerable.remove(s.gen, delivery.Contact, delivery.ID)
	}
	for _, target := range alert.references() {
		s.AlertsAt.remove(s.gen, target.ID, id)
	}
	s.AlertsAt.remove(s.gen, string(alert.Source), id)
	for _, recipient := range s.Recipients.In(id).All() {
		for _, bundle := range recipient.Bundles {
			s.Bundles.remove(s.gen, bundle, id)
		}
	}
	s.Recipients.Rows.remove(s.gen, id)
	s.Posts.Rows.remove(s.gen, id)
	s.AwaitingContactHours.remove(s.gen, id)
	s.Alerts.remove(s.gen, id)
}
