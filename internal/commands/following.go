package commands

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Follow subscribes a user or a team to a service, an incident or a status page.
func (tx *Tx) Follow(kind events.ResourceKind, ref, subscriberRef string) (events.Target, error) {
	subscription, has, err := tx.findSubscription(kind, ref, subscriberRef, false)
	if err != nil || has {
		return subscription.Subscriber, err
	}
	if len(tx.State.Subscribers.Get(subscription.Resource)) >= maxSubscribers {
		return events.Target{}, Refuse(Conflict, "there can be %d subscribers at most; put people in a team, and subscribe that", maxSubscribers)
	}
	tx.emit(subscription)
	user := tx.State.Users.Live(events.UserID(subscription.Subscriber.ID))
	if user != nil && !authz.Of(tx.State, user.ID).SeesResource(subscription.Resource) {
		return events.Target{}, Refuse(Conflict, "%s cannot see this %s, and would be told nothing; share it with one of their teams first",
			user.Username, projections.KindOf(kind).Noun)
	}
	return subscription.Subscriber, nil
}

// Unfollow ends a subscription. It does nothing if there is no subscription.
func (tx *Tx) Unfollow(kind events.ResourceKind, ref, subscriberRef string) error {
	subscription, has, err := tx.findSubscription(kind, ref, subscriberRef, true)
	if err == nil && has {
		tx.emit(events.Unsubscribed(subscription))
	}
	return err
}

func (tx *Tx) findSubscription(kind events.ResourceKind, ref, subscriberRef string, ending bool) (_ events.Subscribed, has bool, _ error) {
	resource, err := tx.Resource(kind, ref)
	if err != nil {
		return events.Subscribed{}, false, err
	}
	subscriber, err := tx.subscriber(subscriberRef)
	if err == nil {
		err = tx.Access.RequireChangesSubscription(resource, subscriber, ending)
	}
	subscription := events.Subscribed{Kind: kind, Resource: resource.ID, Subscriber: subscriber}
	return subscription, slices.Contains(tx.State.Subscribers.Get(resource.ID), subscriber), err
}

// subscriber reads a user, who needs no prefix, or a team.
func (tx *Tx) subscriber(ref string) (events.Target, error) {
	name, ok := routing.ParseName(ref)
	if ok && name.Type == events.TargetTeam && !name.Descendants {
		team, err := tx.Team(name.Ref)
		if err != nil {
			return events.Target{}, err
		}
		return team.ID.Target(), nil
	} else if ok && name.Type == events.TargetUser {
		ref = name.Ref
	}
	user, err := tx.User(ref)
	if err != nil {
		return events.Target{}, err
	}
	return user.ID.Target(), nil
}
