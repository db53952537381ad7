package journeys

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestGatewayIsCreatedInItsForm(t *testing.T) {
	s := newSite(t)
	b := s.as("")
	b.expectRefusal(http.StatusUnprocessableEntity)
	b.open("/settings/connectors")
	b.openDialog("New connector")
	b.miss("Success pattern")
	b.tabTo("Provider")
	b.keys("SMS")
	b.see("Success pattern")
	b.miss("Account SID")
	b.fill("Token", "hunter2")
	b.fill("Headers", "Authorization=Bearer {{token}}")
	b.fill("Body", `{"to": "{{to}}", "text": "{{txet}}"}`)
	b.fill("Base URL", "http://127.0.0.1:9/send"+kb.Enter)
	b.see("did you mean text?")
	b.inspect("gateway-form")
	evaluate[string](b, `document.querySelector("[name=body]").value = ""`)
	b.fill("Body", `{"to": "{{to}}", "text": "{{text}}"}`)
	b.press("Create connector")
	b.see("Created.")
	testkit.Equal(t, "headers", testkit.Get[views.Connector](s.API, "/connectors/sms_gateway").Headers, map[string]string{"Authorization": "Bearer {{token}}"})
}

func TestLateReportOnATestAppearsByItself(t *testing.T) {
	s, providers := newSite(t), testkit.NewProviders(t)
	s.Want(http.StatusCreated, "POST /connectors", fmt.Sprintf(`{"provider":"twilio","token":%q,"base_url":"%s/twilio","account_sid":%q,"from":%q}`,
		testkit.ProviderToken, providers.URL, testkit.TwilioSID, testkit.TwilioNumber))
	contact := testkit.Decode[views.Contact](s.Want(http.StatusCreated, "POST /users/owner/contacts", `{"channel":"sms","address":"+14155550123"}`))
	s.Want(http.StatusOK, "POST /users/owner/contacts/"+string(contact.ID)+"/test", "")
	b := s.as("")
	b.open("/settings/users/owner")
	b.see("On its way")
	providers.Twilio.TextsTo("+14155550123", "undelivered", 30003)
	b.see("the phone is unreachable")
	b.inspect("failed-test")
}
