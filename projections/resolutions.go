package projections

import "github.com/muster-oncall/muster/events"

func resolutionKey(identity events.Identity, party events.Party) string {
	return string(party) + "/" + identityKey(identity)
}

// PendingResolutions returns a party's pending resolution notices for the alerts with this identity.
func (s *State) PendingResolutions(identity events.Identity, party events.Party) []*Delivery {
	if s.Recent.Resolutions.Len() == 0 {
		return nil
	}
	return s.UnsettledOf(Recipient{Unsettled: s.Recent.Resolutions.Get(resolutionKey(identity, party))})
}

// indexResolution updates Recent.Resolutions after an event of a resolution notice.
func (s *State) indexResolution(e events.Event, alert *Alert, notice *Delivery) {
	key := resolutionKey(alert.Identity, notice.Party())
	ids := s.Recent.Resolutions.Get(key)
	if notice.Pending() {
		ids = union(ids, notice.ID)
	} else {
		ids = without(ids, func(id events.DeliveryID) bool { return id == notice.ID })
	}
	if len(ids) == 0 {
		s.Recent.Resolutions.remove(s.gen, key)
	} else {
		s.Recent.Resolutions.put(s.gen, key, ids)
	}

	if cancelled, ok := e.Data.(events.DeliveryCancelled); ok && s.Alerts.Has(cancelled.Successor) {
		recipient := s.Recipients.In(cancelled.Successor).Get(notice.Party())
		recipient.Unconfirmed = union(recipient.Unconfirmed, notice.Contact)
		s.Recipients.put(s.gen, cancelled.Successor, notice.Party(), recipient)
	}
}
