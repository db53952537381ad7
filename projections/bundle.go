package projections

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// maxBundles bounds what an alert that repeats for days remembers for one recipient.
const maxBundles = 32

func (s *State) addToBundle(recipient *Recipient, delivery *Delivery) {
	reports := delivery.Message.Pages() || delivery.Message == events.MessageCopy
	if delivery.Bundle == "" || !reports || slices.Contains(recipient.Bundles, delivery.Bundle) {
		return
	}
	s.Bundles.put(s.gen, delivery.Bundle, delivery.Alert, delivery.Party())
	if len(recipient.Bundles) == maxBundles {
		s.Bundles.remove(s.gen, recipient.Bundles[0], delivery.Alert)
		recipient.Bundles = recipient.Bundles[1:]
	}
	recipient.Bundles = with(recipient.Bundles, delivery.Bundle)
}

// AlertsIn returns those of a bundle's alerts that the state holds, oldest first.
func (s *State) AlertsIn(id events.DeliveryID) (alerts []*Alert) {
	for alert := range s.Bundles.In(id).All() {
		alerts = append(alerts, s.Alerts.Get(alert))
	}
	return alerts
}
