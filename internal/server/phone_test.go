package server_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func (c connected) deliveries(alert string) []views.Delivery {
	return testkit.List[views.Delivery](c.API, "/alerts/"+alert+"/deliveries")
}

// text sends a text to Muster, and returns the text that Muster sends back.
func (c connected) text(sid, body string) (status int, response string) {
	c.t.Helper()
	reply := testkit.CallBack(c.t, testkit.ProviderToken, c.replyURL, url.Values{"From": {phone}, "Body": {body}, "MessageSid": {sid}})
	var twiml struct{ Message string }
	_ = xml.Unmarshal([]byte(reply.Body), &twiml) // A refusal is JSON.
	return reply.Status, twiml.Message
}

var replyCode = regexp.MustCompile(`ACK \d{4}`)

func TestUndeliveredTextAndUnansweredCallFailOverWithNoCallback(t *testing.T) {
	t.Parallel()
	c := connect(t)
	c.contact("sms", phone, "")
	c.contact("voice", phone, `,"delay":"1h"`)
	c.contact("webhook", c.receiver.URL, `,"delay":"2h"`)
	c.providers.Twilio.TextsTo(phone, "undelivered", 30034)
	c.providers.Twilio.CallsTo(phone, "no-answer")
	// This is how Twilio refuses a callback URL that is not public.
	c.providers.AnswerNext(http.StatusBadRequest, `{"code":21609,"status":400}`)
	id := c.page("Disk full")
	testkit.Contains(t, c.next().Form.Get("StatusCallback"), "/status#rc=5&rp=ct,rt,5xx")
	testkit.Equal(t, "the second request has a callback", c.next().Form.Has("StatusCallback"), false)

	testkit.Receive(t, c.receiver.Arrived, "the page to the last contact")
	list := c.deliveries(id)
	testkit.Equal(t, "outcomes", []string{string(list[0].Reason), list[0].Detail, string(list[1].Reason)},
		[]string{"bounced", "Twilio error 30034: the sender is not registered for US A2P 10DLC", "not_answered"})
}

func TestCallThatWentToVoicemailWhileTheServerWasDownFailsOver(t *testing.T) {
	t.Parallel()
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("voice", phone, "")
	c.contact("webhook", c.receiver.URL, `,"delay":"1h"`)
	id := c.page("Disk full")
	testkit.Receive(t, succeeded, "the call's outcome")
	c.close()
	c.providers.Twilio.CallsTo(phone, "completed")
	c.open()
	testkit.Receive(t, c.receiver.Arrived, "the page to the next contact")
	testkit.Equal(t, "detail", c.deliveries(id)[0].Detail, "the call ended without an acknowledgement")
}

func TestAcknowledgedCallDoesNotFailOnceItsAlertPagesAgain(t *testing.T) {
	t.Parallel()
	c := connect(t)
	queued := c.feed("delivery.queued")
	c.contact("voice", phone, "")
	id := c.page("Disk full")
	call := c.next().Form
	keyURL := regexp.MustCompile(`action="(.*?)"`).FindStringSubmatch(call.Get("Twiml"))[1]
	press := url.Values{"Digits": {"1"}, "CallSid": {"CA1"}}
	testkit.Contains(t, testkit.CallBack(t, testkit.ProviderToken, keyURL, press).Body, "Acknowledged.")
	c.Want(http.StatusOK, "POST /alerts/"+id+"/snooze", `{"duration":"100ms"}`)
	for pages := 0; pages < 2; {
		if strings.Contains(string(testkit.Must(json.Marshal(testkit.Receive(t, queued, "a delivery")))), `"message":"page"`) {
			pages++
		}
	}
	testkit.Equal(t, "a replayed key press", testkit.CallBack(t, testkit.ProviderToken, keyURL, press).Status, http.StatusConflict)
	testkit.CallBack(t, testkit.ProviderToken, call.Get("StatusCallback"), url.Values{"CallStatus": {"completed"}})
	testkit.Equal(t, "states", []string{string(c.alert(id).State), string(c.deliveries(id)[0].State)}, []string{"triggered", "delivered"})
}

func TestTestOfAPhoneSaysWhetherItArrived(t *testing.T) {
	t.Parallel()
	c := connect(t)
	id := c.contact("sms", phone, "")
	c.providers.Twilio.TextsTo(phone, "undelivered", 30034)
	test := testkit.Decode[views.ContactTest](c.Want(http.StatusOK, "POST /users/ana/contacts/"+id+"/test", ""))
	testkit.Equal(t, "blocked", []string{string(test.State), string(test.Reason), string(test.Arrival)}, []string{"failed", "bounced", ""})
	testkit.Contains(t, c.Want(http.StatusOK, "GET /doctor", "").Body, `"failed_test"`, "the last test of ana by sms did not arrive")
	testkit.Lacks(t, c.User("ben", "user").Do("GET /doctor", "").Body, "30034")

	owner := testkit.SignedIn(t, c.URL, testkit.Must(c.server.SignInLink(t.Context(), "")))
	testkit.Contains(t, owner.Get("/settings/users/ana").Text(), "Failed", "not registered for US A2P 10DLC")
	c.providers.Twilio.TextsTo(phone, "delivered", 0)
	owner.Post("/settings/users/ana/contacts/"+id+"/test", nil)
	testkit.Contains(t, owner.Get("/settings/users/ana").Text(), "The test message arrived.", "Arrived", "The carrier delivered the text")
	testkit.Lacks(t, c.Want(http.StatusOK, "GET /doctor", "").Body, "failed_test")
}

func TestCallbackSettlesATestEvenIfItOvertakesTheResponse(t *testing.T) {
	t.Parallel()
	c := connect(t)
	path := "/users/ana/contacts/" + c.contact("voice", phone, "")
	replies := make(chan testkit.Reply, 1)
	go func() {
		reply, _ := c.Try("POST "+path+"/test", "") // An error leaves the body empty.
		replies <- reply
	}()
	callback := c.next().Form.Get("StatusCallback")
	testkit.Equal(t, "forged", testkit.CallBack(t, "another-token", callback, url.Values{"CallStatus": {"completed"}}).Status, http.StatusForbidden)
	testkit.CallBack(t, testkit.ProviderToken, callback, url.Values{"CallStatus": {"busy"}})
	testkit.Contains(t, testkit.Receive(t, replies, "the test's result").Body, `"state":"failed"`, `"reason":"not_answered"`)
}

func TestPendingTestIsSettledAfterARestart(t *testing.T) {
	t.Parallel()
	c := connect(t)
	path := "/users/ana/contacts/" + c.contact("sms", phone, "")
	testkit.Contains(t, c.Want(http.StatusOK, "POST "+path+"/test", "").Body, `"state":"delivered"`, `"arrival":"pending"`)
	c.close()
	c.open()
	tested := c.feed("contact.tested")
	c.providers.Twilio.TextsTo(phone, "delivered", 0)
	testkit.Receive(t, tested, "the report")
	testkit.Equal(t, "arrival", testkit.Get[views.Contact](c.API, path).LastTest.Arrival, events.ArrivalConfirmed)
}

func TestAckWithTwoTextsWaitingAsksWhichOne(t *testing.T) {
	t.Parallel()
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("sms", phone, `,"bundle":false`)
	var alerts, codes []string
	for _, summary := range []string{"Disk full on db-1", "Checkout <b>is</b> down"} {
		alerts = append(alerts, c.page(summary))
		codes = append(codes, replyCode.FindString(c.next().Form.Get("Body")))
		testkit.Receive(t, succeeded, "the outcome")
	}
	_, question := c.text("SM1", "ack")
	lines := strings.Split(question, "\n")
	testkit.Equal(t, "lines", len(lines), 4)
	testkit.Equal(t, "frame", []string{lines[0], lines[3]}, []string{"Which one? Nothing is acknowledged yet.", "ACK ALL: all 2 texts"})
	testkit.Contains(t, lines[1], codes[1]+" (just now): ", "Checkout <b>is</b> down")
	testkit.Contains(t, lines[2], codes[0]+" (just now): ", "Disk full on db-1")
	testkit.Equal(t, "states", []events.AlertState{c.alert(alerts[0]).State, c.alert(alerts[1]).State}, []events.AlertState{"triggered", "triggered"})

	_, rest := c.text("SM2", codes[0])
	testkit.Contains(t, rest, "Acknowledged. Still waiting:\n"+codes[1])
	testkit.Lacks(t, rest, "Disk full", "ALL")

	c.close()
	c.config.Listen = strings.TrimPrefix(c.URL, "http://")
	c.open()
	status, _ := c.text("SM1", "ack")
	testkit.Equal(t, "a replayed ack", []any{status, c.alert(alerts[1]).State}, []any{http.StatusConflict, events.StateTriggered})
	_, last := c.text("SM3", "ack")
	testkit.Equal(t, "a new ack", []any{last, c.alert(alerts[1]).State}, []any{"Acknowledged.", events.StateAcknowledged})
}

func TestAckAsksNothingIfBothTextsAreAboutOneAlert(t *testing.T) {
	t.Parallel()
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("sms", phone, `,"repeat_every":"100ms","bundle":false`)
	c.page("Disk full")
	for range 2 {
		testkit.Receive(t, succeeded, "an outcome")
	}
	_, response := c.text("SM1", "ack")
	testkit.Equal(t, "response", response, "Acknowledged.")
}

func TestQuestionNamesNoAlertThatItsReaderMayNoLongerSee(t *testing.T) {
	t.Parallel()
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("sms", phone, "")
	c.Want(http.StatusCreated, "POST /teams", `{"slug":"legal","visibility":"private","members":["ana"]}`)
	key := c.Source(`{"slug":"cases","owners":["legal"],"targets":["team:legal"]}`)
	c.As(key).Send(`{"summary":"The merger leaked"}`)
	testkit.Receive(t, succeeded, "the outcome")
	_, before := c.text("SM1", "What?")
	testkit.Contains(t, before, "The merger leaked")
	c.Want(http.StatusNoContent, "DELETE /teams/legal/members/ana", "")
	_, after := c.text("SM2", "What?")
	testkit.Lacks(t, after, "merger")
}

func TestAPIKeyAndMessagingServiceSendAndTheAuthTokenChecksReplies(t *testing.T) {
	t.Parallel()
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	connector := testkit.Decode[views.Connector](c.Want(http.StatusOK, "PATCH /connectors/twilio", fmt.Sprintf(
		`{"token":"","from":"","api_key_sid":%q,"api_key_secret":%q,"messaging_service_sid":%q}`,
		testkit.TwilioKeySID, testkit.TwilioKeySecret, testkit.TwilioServiceSID)))
	testkit.Contains(t, connector.Warning, "nobody can acknowledge by a reply")
	c.contact("sms", phone, "")
	voice := testkit.Get[views.Contact](c.API, "/users/ana/contacts/"+c.contact("voice", phone, `,"severities":["critical"]`))
	testkit.Contains(t, voice.Warning, "no number to call from")
	c.page("Disk full")
	sent := c.next().Form
	testkit.Receive(t, succeeded, "the outcome")
	testkit.Equal(t, "sender and callback", []any{sent.Get("MessagingServiceSid"), sent.Has("StatusCallback")}, []any{testkit.TwilioServiceSID, false})
	testkit.Lacks(t, sent.Get("Body"), "Reply")
	ack := url.Values{"From": {phone}, "Body": {"ack all"}}
	for _, secret := range []string{"", testkit.TwilioKeySecret} {
		testkit.Equal(t, "signed with "+secret, testkit.CallBack(t, secret, c.replyURL, ack).Status, http.StatusForbidden)
	}

	// The fake would refuse to send with this token.
	c.Want(http.StatusOK, "PATCH /connectors/twilio", `{"token":"the-auth-token"}`)
	c.page("Disk still full")
	testkit.Contains(t, c.next().Form.Get("Body"), "Reply ACK")
	testkit.Receive(t, succeeded, "the outcome")
	testkit.Contains(t, testkit.CallBack(t, "the-auth-token", c.replyURL, ack).Body, "Acknowledged 2 alerts.")
	shown := c.Want(http.StatusOK, "GET /events?limit=1000", "").Body + c.Want(http.StatusOK, "GET /config", "").Body + c.logs.String()
	testkit.Contains(t, shown, "${CONNECTOR_TWILIO_API_KEY_SECRET}")
	testkit.Lacks(t, shown, testkit.TwilioKeySecret)
}

func TestSMSContactUsesAGatewayAndAVoiceContactNever(t *testing.T) {
	t.Parallel()
	c := connect(t)
	requests := make(chan url.Values, 8)
	provider := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { requests <- r.URL.Query() }))
	defer provider.Close()
	c.Want(http.StatusNoContent, "DELETE /connectors/twilio", "")
	sms, voice := "/users/ana/contacts/"+c.contact("sms", phone, ""), "/users/ana/contacts/"+c.contact("voice", phone, "")
	id := c.page("Disk full")

	// The page that had no connector goes out as soon as there is one.
	gateway := `{"provider":"sms_gateway","token":"hunter2","base_url":"` + provider.URL + `/?key={{token}}&to={{to}}&text={{text}}"}`
	created := testkit.Decode[views.Connector](c.Want(http.StatusCreated, "POST /connectors", gateway))
	got := testkit.Receive(t, requests, "the text")
	testkit.Equal(t, "request", []string{got.Get("key"), got.Get("to"), created.ReplyURL}, []string{"hunter2", phone, ""})
	testkit.Contains(t, got.Get("text"), "Disk full", c.URL+"/ack/")
	testkit.Lacks(t, got.Get("text"), "Reply", "ACK ")

	testkit.Contains(t, testkit.Get[views.Contact](c.API, voice).Warning, "no connector")
	testkit.Contains(t, c.Want(http.StatusOK, "POST "+voice+"/test", "").Body, "there is no connector")
	testkit.Contains(t, c.Want(http.StatusUnprocessableEntity, "PATCH "+voice, `{"connector":"`+created.Slug+`"}`).Body, "which this address does not use")
	forged := testkit.CallBack(t, "hunter2", c.URL+"/callbacks/twilio/default/"+string(created.ID)+"/reply", url.Values{"From": {phone}, "Body": {"ack"}})
	testkit.Equal(t, "a reply", []any{forged.Status, c.alert(id).State}, []any{http.StatusForbidden, events.StateTriggered})

	// Adding Twilio for calls does not move the texts.
	c.Want(http.StatusCreated, "POST /connectors", fmt.Sprintf(`{"provider":"twilio","token":%q,"base_url":"%s/twilio","account_sid":%q,"from":%q}`,
		testkit.ProviderToken, c.providers.URL, testkit.TwilioSID, testkit.TwilioNumber))
	testkit.Equal(t, "connectors", []string{testkit.Get[views.Contact](c.API, sms).Connector.Name, testkit.Get[views.Contact](c.API, voice).Connector.Name},
		[]string{created.Slug, "twilio"})
	testkit.Lacks(t, c.Want(http.StatusOK, "GET /events?limit=1000", "").Body+c.Want(http.StatusOK, "GET /config", "").Body+c.logs.String(), "hunter2")
	testkit.Lacks(t, c.User("ben", "user").Want(http.StatusOK, "GET /connectors", "").Body, "{{")
}

func TestAPIKeysSecretSurvivesAChangeOfTheSecretKey(t *testing.T) {
	t.Parallel()
	c := connect(t)
	c.Want(http.StatusOK, "PATCH /connectors/twilio", fmt.Sprintf(`{"api_key_sid":%q,"api_key_secret":%q}`, testkit.TwilioKeySID, testkit.TwilioKeySecret))
	c.contact("sms", phone, "")
	fresh := secrets.NewKey()
	for _, lines := range [][]string{{fresh, string(testkit.Must(os.ReadFile(c.keyFile())))}, {fresh}} {
		c.close()
		c.config.SecretKeyFile = keyFile(t, lines...)
		c.open()
		c.Want(http.StatusOK, "PATCH /account", `{}`)
	}
	succeeded := c.feed("delivery.succeeded")
	c.page("Disk full")
	testkit.Receive(t, succeeded, "the outcome")
}
