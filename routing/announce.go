package routing

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// An announcement is a message about something other than an alert. It is retried like a page, but never moves on to another contact.

// TellFollowers announces an incident's update or a service's status to its subscribers, and to those of the related services and status pages.
func (r Router) TellFollowers(message events.MessageType, topic events.Topic) {
	r.announce(message, topic, followers(r.state(), topic.Resource))
}

func followers(state *projections.State, id events.ResourceID) (targets []events.Target) {
	for _, followed := range append(state.Around(id), id) {
		targets = union(targets, state.Subscribers.Get(followed)...)
	}
	return targets
}

// JoinRequested notifies the users who can answer a request to join: the team's own admins, or else the account's owner.
func (r Router) JoinRequested(team events.TeamID, requester events.UserID) {
	// An older node would take the message for a service's status.
	if !r.settings.Upgraded() {
		return
	}
	var admins []events.Target
	for user := range r.state().Members.In(team).All() {
		if answersJoinRequests(r.state(), team, user) {
			admins = append(admins, user.Target())
		}
	}
	if len(admins) == 0 {
		admins = []events.Target{r.state().Account.Owner.Target()}
	}
	r.announce(events.MessageJoinRequested, events.Topic{Resource: events.ResourceID(team), Requester: requester}, admins)
}

func answersJoinRequests(state *projections.State, team events.TeamID, user events.UserID) bool {
	return authz.Of(state, user).RequireIn(state.Teams.Get(team), authz.TeamsWrite) == nil
}

func (r Router) announce(message events.MessageType, topic events.Topic, targets []events.Target) {
	reached, _ := expand(r.state(), targets)
	for _, to := range reached {
		r.announceTo(message, topic, to)
	}
}

func (r Router) announceTo(message events.MessageType, topic events.Topic, to destination) {
	// People are notified of their own shifts even if they may not see the schedule.
	subscribed := message == events.MessageIncidentUpdate || message == events.MessageServiceStatus
	worthACall := subscribed || message == events.MessageShiftStarted || message == events.MessageShiftEnded && !topic.Planned
	contacts := leastIntrusive(preferring(filter(r.contacts(to.Holder), r.usable), r.inHoursNow))
	reason := events.ReasonNoContact
	if !worthACall {
		contacts = filter(contacts, notVoice)
	}
	if subscribed && !authz.Hears(r.state(), to.Holder, topic.Resource) {
		contacts, reason = nil, events.ReasonNoAccess
	}
	if len(contacts) == 0 {
		r.emit(events.DeliverySkipped{
			DeliveryRef: r.newDelivery(""), Addressee: addressee(to, projections.Contact{}), Message: message, Topic: &topic, Reason: reason,
		})
	}
	for _, contact := range contacts {
		r.emit(events.DeliveryQueued{DeliveryRef: r.newDelivery(""), Addressee: addressee(to, contact), Message: message, Topic: &topic})
	}
}

// leastIntrusive drops voice, delayed and urgent-only contacts, as long as another contact remains.
func leastIntrusive(contacts []projections.Contact) []projections.Contact {
	contacts = preferring(contacts, notVoice)
	contacts = preferring(contacts, func(c projections.Contact) bool { return c.Delay == 0 })
	return preferring(contacts, func(c projections.Contact) bool { return c.Wants(events.SeverityInfo) })
}
