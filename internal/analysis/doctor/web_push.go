package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// describeExpiry rewords the finding about a contact whose Web Push subscription has expired. Only its browser can mend that.
func (c *checker) describeExpiry(finding *Finding, contact projections.Contact) {
	if contact.Failure.Reason != events.ReasonSubscriptionExpired {
		return
	}
	name := finding.Subject.Name
	finding.Text = fmt.Sprintf("a webpush subscription of %s has expired, and no message has arrived there since %s", name, c.When(contact.Failure.At))
	finding.Fix = fmt.Sprintf("ask %s to open the web app on that device, which renews it; if the device is gone: muster contact remove %s %s",
		name, quoted(name), contact.ID)
}
