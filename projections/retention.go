package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Needs reports whether retention must keep an event. It keeps all events of the directory and the
// configuration, and other events as long as the state holds their effect. Replaying only the needed
// events, in order, gives the same state.
func (s *State) Needs(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.AboutDelivery:
		return s.Alerts.Has(data.AlertID()) || s.Deliveries.Has(data.DeliveryID())
	case events.AboutAlert:
		return s.Alerts.Has(data.AlertID()) || s.AutomationRequests.ByAlert.Has(data.AlertID())
	case events.TurnTaken:
		policy := s.Policies.Get(data.Policy)
		return policy != nil && policy.Turns[data.Step].Event == e.ID
	case events.IntakeConsumed:
		return data == s.Intake
	case events.IntakeAdvanced:
		return data == s.IntakeCursors.Get(data.Source)
	case events.ReleasesDeferred:
		return data.Until.IsZero() || data.Until.Equal(s.ReleaseAt)
	case events.EpisodeClosed:
		return s.Recent.EpisodeOrder.Items.Has(e.ID)
	case events.RequestRemembered:
		return s.Recent.RequestOrder.Items.Has(e.ID)
	case events.SourcePinged:
		source := s.Sources.Get(data.Source)
		return source != nil && source.PingedAt.Equal(e.Time)
	case events.IntakeRejected:
		source := s.Sources.Get(data.Source)
		return source != nil && slices.ContainsFunc(source.Rejections, func(r Rejection) bool { return r.ID == e.ID })
	case events.UnknownWordSeen:
		source := s.Sources.Get(data.Source)
		return source != nil && slices.ContainsFunc(source.UnknownWords, func(w UnknownWord) bool { return w.ID == e.ID })
	case events.ContactFailed:
		contact, _ := s.Contact(data.Holder, data.Contact)
		return contact.Failure.At.Equal(e.Time)
	case events.AutomationFailed:
		automation := s.Automations.Get(data.Automation)
		return automation != nil && automation.Failure.At.Equal(e.Time)
	case events.ContactRecovered, events.AutomationRecovered, events.WatchdogProbed, events.WriterChanged, events.HistoryDropped:
		return false
	}
	return true
}
