package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A contact is marked as failing after this many attempts at a page, since an acknowledgement may cancel the page before its retries run out.
const attemptsToFailContact = 3

// markContactFailed records a contact's failure for the doctor to report. It does not change who is paged.
func (r Router) markContactFailed(page *projections.Delivery, reason events.Reason, detail string) {
	contact, exists := r.state().Contact(page.Holder, page.Contact)
	if (isPage(page) || reason == events.ReasonSubscriptionExpired) && exists && contact.ID != "" && contact.Failure.Reason == "" && r.settings.Upgraded() {
		r.emit(events.ContactFailed{Holder: page.Holder, Contact: contact.ID, Reason: reason, Detail: detail})
	}
}

func (r Router) markContactRecovered(delivery *projections.Delivery) {
	if contact, _ := r.state().Contact(delivery.Holder, delivery.Contact); contact.Failure.Reason != "" {
		r.emit(events.ContactRecovered{Holder: delivery.Holder, Contact: contact.ID})
	}
}
