package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A page that is still being retried marks its contact after this many attempts, since an acknowledgement may cancel it before it gives up.
const attemptsToFailContact = 3

// noteFailure marks a contact for the doctor. It does not change who is paged.
func (r Router) noteFailure(page *projections.Delivery, reason events.Reason, detail string) {
	contact, exists := r.state().Contact(page.Holder, page.Contact)
	if isPage(page) && exists && contact.ID != "" && contact.Failure.Reason == "" && r.settings.Upgraded() {
		r.emit(events.ContactFailed{Holder: page.Holder, Contact: contact.ID, Reason: reason, Detail: detail})
	}
}

func (r Router) noteRecovery(delivery *projections.Delivery) {
	if contact, _ := r.state().Contact(delivery.Holder, delivery.Contact); contact.Failure.Reason != "" {
		r.emit(events.ContactRecovered{Holder: delivery.Holder, Contact: contact.ID})
	}
}
