package journeys

import (
	"testing"

	"github.com/chromedp/cdproto/emulation"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func (b *browser) travelTo(zone string) {
	call(b, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: zone})
}

func TestAnInvitationTakesTheBrowsersZone(t *testing.T) {
	s := newSite(t)
	s.User("ana", events.RoleUser)
	b := newBrowser(t, s.URL)
	b.travelTo("Europe/Berlin")
	b.useLink(testkit.Must(s.server.SignInLink(t.Context(), "ana")))
	b.see("Times are in Europe/Berlin")
	testkit.Equal(t, "her zone", testkit.Get[views.User](s.API, "/users/ana").TimeZone, "Europe/Berlin")
}

func TestSomeoneWithNoZoneIsOfferedTheBrowsers(t *testing.T) {
	s := newSite(t)
	b := newBrowser(t, s.URL)
	b.travelTo("UTC")
	b.useLink(s.server.SignInURL)
	b.see("Choose your time zone", "Times are in UTC")
	b.travelTo("Asia/Tokyo")
	b.open("/alerts")
	b.inspect("offer of a time zone")
	b.openDialog("Use Asia/Tokyo")
	b.leaveBy("Save")
	b.see("Times are in Asia/Tokyo")
	b.miss("Use Asia/Tokyo")
}
