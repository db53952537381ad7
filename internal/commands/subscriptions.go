package commands

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxSubscribers = 1000

// Subscribe lets a user see an alert. It sends them nothing.
func (tx *Tx) Subscribe(found *projections.Alert, userRef string) (*projections.User, error) {
	alert, user, err := tx.subscription(found, userRef)
	if err == nil {
		err = tx.Access.RequireSubscribes(alert, user.ID)
	}
	switch {
	case err != nil || slices.Contains(alert.Subscribers, user.ID):
		return user, err
	case len(alert.Subscribers) >= maxSubscribers:
		return nil, Refuse(Conflict, "an alert can have %d subscribers at most", maxSubscribers)
	}
	tx.emit(events.AlertSubscribed{Alert: alert.ID, User: user.ID})
	tx.router.SubscriptionChanged(alert.ID, user.ID)
	return user, nil
}

// Unsubscribe ends a subscription. It does nothing if there is no subscription.
func (tx *Tx) Unsubscribe(found *projections.Alert, userRef string) error {
	alert, user, err := tx.subscription(found, userRef)
	if err == nil {
		err = tx.Access.RequireUnsubscribes(alert, user.ID)
	}
	if err == nil && slices.Contains(alert.Subscribers, user.ID) {
		tx.emit(events.AlertUnsubscribed{Alert: alert.ID, User: user.ID})
		tx.router.SubscriptionChanged(alert.ID, user.ID)
	}
	return err
}

func (tx *Tx) subscription(found *projections.Alert, userRef string) (*projections.Alert, *projections.User, error) {
	alert, err := tx.Alert(found)
	if err != nil {
		return nil, nil, err
	}
	user, err := tx.User(userRef)
	return alert, user, err
}
