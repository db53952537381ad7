package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// errand is one kind of message about one alert for one person.
type errand struct {
	alert   events.AlertID
	user    string
	message events.MessageType
}

type delivery struct {
	errand
	id              events.DeliveryID
	settled, repeat bool
	retryAt         time.Time
	// cancelledAs is empty unless it has been cancelled.
	cancelledAs events.Reason
}

func (o *oracle) followDelivery(e events.Event, about events.AboutDelivery) {
	d := o.deliveries[about.DeliveryID()]
	switch data := about.(type) {
	case events.DeliveryQueued:
		o.checkQueued(e, o.begin(data.DeliveryRef, data.User, data.Message), data)
	case events.DeliverySkipped:
		o.excuse(e, o.begin(data.DeliveryRef, data.User, data.Message), data.Reason)
	case events.DeliveryCancelled:
		// A second cancellation only adds that the page may have left, and repeats the reason of the first.
		if !data.Unconfirmed || d.cancelledAs != data.Reason {
			o.excuse(e, d, data.Reason)
		}
		d.cancelledAs = data.Reason
	case events.DeliveryDeferred:
		d.retryAt = data.RetryAt
	case events.DeliverySucceeded:
		o.succeeded(e, d, data.Bundle)
	case events.DeliveryFailed:
		o.failed(d, data.Reason)
	}
	if a := o.alert(about.AlertID()); a != nil && a.state == events.StateResolved {
		o.excuseOffHours(e, a)
	}
}

func (o *oracle) begin(ref events.DeliveryRef, user events.UserID, message events.MessageType) *delivery {
	d := &delivery{errand: errand{ref.Alert, o.names[string(user)], message}, id: ref.Delivery}
	if i := slices.Index(o.owed, d.errand); i >= 0 {
		o.owed = slices.Delete(o.owed, i, i+1)
	} else if message == events.MessageSLABreach {
		o.sim.violated("deadline once", "%v follows from no deadline", d.errand)
	}
	o.deliveries[d.id] = d
	return d
}
