package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxRepeats limits the repeats of one page. The live state keeps every text and call of an open alert, for their replies.
const maxRepeats = 1000

// queueRepeat plans the next page to a contact that repeats, once it has accepted a page. Whatever cancels unsent pages also ends the repeats.
func (r Router) queueRepeat(page *projections.Delivery) {
	alert := r.alert(page.Alert)
	contact, _ := r.state().Contact(page.Holder, page.Contact)
	// Repeats must not use up the room for new alerts' pages.
	crowded := r.state().PendingDeliveries > PendingLimit/2
	if contact.RepeatEvery == 0 || page.Repeat >= maxRepeats || crowded || alert.State == events.StateResolved {
		return
	}
	due := contact.RepeatEvery.After(r.draft.Now)
	// Once a contact's hours end, another that repeats takes over.
	candidates := append([]projections.Contact{contact}, r.contacts(page.Holder)...)
	i := slices.IndexFunc(candidates, func(c projections.Contact) bool { return r.repeats(alert, c, due) && r.usable(c) })
	if i < 0 {
		return
	}
	contact = candidates[i]
	via, allowed := r.allowedPaths(alert.ID, page.Holder)
	queued := slices.ContainsFunc(r.state().UnsettledOf(r.recipient(alert.ID, page.Party())), func(d *projections.Delivery) bool {
		return isPendingPage(d) && d.Contact == contact.ID
	})
	if queued || !allowed || r.whyNotNeeded(alert, page.Holder, events.MessagePage) != "" {
		return
	}
	r.emit(events.DeliveryQueued{
		DeliveryRef: r.newDelivery(alert.ID), Addressee: addressee(destination{page.Holder, via}, contact), Message: events.MessagePage,
		NotBefore: due, Again: true, Repeat: page.Repeat + 1,
	})
}

func (r Router) repeats(alert *projections.Alert, contact projections.Contact, at time.Time) bool {
	return contact.RepeatEvery > 0 && contact.Wants(alert.Severity) && InHours(r.state(), contact.Hours, at)
}

// cancelUnwantedRepeats withdraws the repeats that a change to their contact has made unwanted.
func (r Router) cancelUnwantedRepeats(alert *projections.Alert, deliveries []*projections.Delivery) {
	r.cancel(deliveries, events.ReasonContactChanged, func(d *projections.Delivery) bool {
		contact, exists := r.state().Contact(d.Holder, d.Contact)
		return d.Repeat > 0 && exists && !r.repeats(alert, contact, d.Due)
	})
}

// pagedBefore reports whether a page would tell a contact what it has been told already.
func (r Router) pagedBefore(id events.AlertID, party events.Party, contact events.ContactID) bool {
	justRaised := r.alert(id).RaisedAt.Equal(r.draft.Now)
	recipient := r.recipient(id, party)
	return !justRaised && (slices.Contains(recipient.Reached, contact) || slices.Contains(recipient.ReachedEarlier, contact))
}
