package server_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const phone = "+14155550123"

// connected has a connector for each fake provider, and ana, with no contact yet, in #soc.
type connected struct {
	*fixture
	providers *testkit.Providers
	replyURL  string
}

func connect(t *testing.T, configure ...func(*server.Config)) connected {
	t.Helper()
	c := connected{providers: testkit.NewProviders(t), fixture: start(t, configure...)}
	for _, provider := range []string{"slack", "telegram", "ntfy", "twilio"} {
		body := fmt.Sprintf(`{"provider":%q,"token":%q,"base_url":"%s/%[1]s/"`, provider, testkit.ProviderToken, c.providers.URL)
		if provider == "twilio" {
			body += fmt.Sprintf(`,"account_sid":%q,"from":%q`, testkit.TwilioSID, testkit.TwilioNumber)
		}
		c.replyURL = testkit.Decode[views.Connector](c.Want(http.StatusCreated, "POST /connectors", body+"}")).ReplyURL
	}
	c.Want(http.StatusCreated, "POST /users", `{"username":"ana"}`)
	c.Want(http.StatusCreated, "POST /teams", `{"slug":"soc","join":false,"members":["ana"]}`)
	return c
}

func (c connected) contact(channel, address, more string) string {
	c.t.Helper()
	body := fmt.Sprintf(`{"channel":%q,"address":%q%s}`, channel, address, more)
	return string(testkit.Decode[views.Contact](c.Want(http.StatusCreated, "POST /users/ana/contacts", body)).ID)
}

func (c connected) page(summary string) string {
	c.t.Helper()
	return c.Send(`{"summary":"` + summary + `","targets":["team:soc"]}`)
}

func (c connected) next() testkit.ProviderRequest {
	c.t.Helper()
	return testkit.Receive(c.t, c.providers.Arrived, "a provider's request")
}

func (c connected) alert(id string) views.Alert {
	return testkit.Get[views.Alert](c.API, "/alerts/"+id)
}

func TestEveryChannelDeliversAPageAndNoSecretIsShown(t *testing.T) {
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	addresses := map[string]string{"slack": "U024BE7LH", "teams": c.providers.URL + "/teams-hook", "telegram": "4711", "ntfy": "ana-x7", "sms": phone, "voice": phone}
	for channel, address := range addresses {
		c.contact(channel, address, "")
	}
	c.Want(http.StatusCreated, "POST /teams/soc/contacts", `{"channel":"slack","address":"`+c.providers.URL+`/slack-hook"}`)
	id := c.page("Disk full")
	for range len(addresses) + 1 {
		request := c.next()
		testkit.Contains(t, testkit.Must(url.QueryUnescape(request.Body)), "Disk full")
		testkit.Equal(t, request.Path+" can acknowledge", regexp.MustCompile(`ack%2F|/ack/|%2Fkey`).MatchString(request.Body), request.Path != "/slack-hook")
		testkit.Receive(t, succeeded, "an outcome")
	}
	for _, d := range testkit.List[views.Delivery](c.API, "/alerts/"+id+"/deliveries") {
		testkit.Equal(t, string(d.Channel), []any{d.State, d.Username == "ana"}, []any{events.DeliveryStateDelivered, d.Team == nil})
	}
	shown := c.Want(http.StatusOK, "GET /events?limit=1000", "").Body + c.Want(http.StatusOK, "GET /connectors", "").Body + c.logs.String()
	testkit.Lacks(t, shown, testkit.ProviderToken, phone, "U024BE7LH", "-hook")
}

func TestNtfyButtonAcknowledgesAndFetchingItsLinkDoesNot(t *testing.T) {
	c := connect(t)
	c.contact("ntfy", "ana-x7", "")
	id := c.page("Disk full")
	button := testkit.Decode[struct {
		Actions []struct{ Method, URL string }
	}](testkit.Reply{Body: c.next().Body}).Actions[0]
	path := " /" + strings.TrimPrefix(button.URL, c.URL)
	c.As("").Want(http.StatusOK, "GET"+path, "")
	testkit.Equal(t, "state", c.alert(id).State, events.StateTriggered)
	c.As("").Want(http.StatusOK, button.Method+path, "")
	testkit.Equal(t, "acknowledged by", c.alert(id).AcknowledgedBy.Name, "ana")
}

func TestReplyToATextAcknowledgesOnlyWithTwiliosSignature(t *testing.T) {
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("sms", phone, "")
	id := c.page("Disk full")
	code := regexp.MustCompile(`Reply (ACK \d+)`).FindStringSubmatch(c.next().Form.Get("Body"))[1]
	testkit.Receive(t, succeeded, "the outcome")
	reply := func(token, from, text string) testkit.Reply {
		return testkit.CallBack(t, token, c.replyURL, url.Values{"From": {from}, "Body": {text}})
	}
	testkit.Equal(t, "forged", reply("another-token", phone, code).Status, http.StatusForbidden)
	testkit.Equal(t, "a stranger", reply(testkit.ProviderToken, "+14155550199", code).Body, "<Response></Response>")
	testkit.Contains(t, reply(testkit.ProviderToken, phone, "What?").Body, "Nothing was acknowledged. Reply with ACK and a code:", code+" (just now): ")
	c.As("").Want(http.StatusMethodNotAllowed, "GET /"+strings.TrimPrefix(c.replyURL, c.URL), "")
	testkit.Equal(t, "state", c.alert(id).State, events.StateTriggered)
	testkit.Equal(t, "answer", reply(testkit.ProviderToken, phone, code).Body, "<Response><Message>Acknowledged.</Message></Response>")
	testkit.Equal(t, "acknowledged by", c.alert(id).AcknowledgedBy.Name, "ana")
}

func TestUndeliveredTextBringsTheCallForwardAndAKeyPressAcknowledges(t *testing.T) {
	c := connect(t)
	c.contact("sms", phone, "")
	c.contact("voice", phone, `,"delay":"1h"`)
	id := c.page("Disk full")
	// Each callback is made at once, so it may well overtake the answer to its request.
	testkit.CallBack(t, testkit.ProviderToken, c.next().Form.Get("StatusCallback"), url.Values{"MessageStatus": {"undelivered"}, "ErrorCode": {"30003"}})
	call := c.next().Form
	keyURL := regexp.MustCompile(`action="(.*?)"`).FindStringSubmatch(call.Get("Twiml"))[1]
	testkit.Contains(t, testkit.CallBack(t, testkit.ProviderToken, keyURL, url.Values{"Digits": {"7"}}).Body, "<Gather", "Press 1")
	testkit.Equal(t, "state", c.alert(id).State, events.StateTriggered)
	testkit.Contains(t, testkit.CallBack(t, testkit.ProviderToken, keyURL, url.Values{"Digits": {"1"}}).Body, "<Say>Acknowledged.</Say>")
	testkit.CallBack(t, testkit.ProviderToken, call.Get("StatusCallback"), url.Values{"CallStatus": {"completed"}})
	deliveries := testkit.List[views.Delivery](c.API, "/alerts/"+id+"/deliveries")
	testkit.Equal(t, "outcomes", []string{string(deliveries[0].Reason), deliveries[0].Detail, string(deliveries[1].State), c.alert(id).AcknowledgedBy.Name},
		[]string{"bounced", "Twilio error 30003: the phone is unreachable", "delivered", "ana"})
}

func TestContactIsSentATestOnceAndNotWithoutEnd(t *testing.T) {
	c := connect(t)
	contact := "/users/ana/contacts/" + c.contact("telegram", "4711", "")
	test := func(query string, headers ...string) string {
		return c.Do("POST "+contact+"/test"+query, "", headers...).Body
	}
	testkit.Contains(t, test("?dry_run=true"), `"state":"pending"`)
	testkit.Contains(t, test("", "Idempotency-Key", "k"), `"state":"delivered"`)
	testkit.Contains(t, test("", "Idempotency-Key", "k"), `"state":"delivered"`)
	c.User("ben", "user").Want(http.StatusForbidden, "POST "+contact+"/test", "")
	testkit.Contains(t, c.next().Body, "TEST: This is a test from Muster, sent by owner")
	testkit.Equal(t, "further requests", len(c.providers.Arrived), 0)

	c.providers.AnswerNext(http.StatusForbidden, `{"ok":false,"error_code":403}`)
	testkit.Contains(t, test(""), `"state":"failed"`, "blocked")
	testkit.Contains(t, c.Want(http.StatusOK, "GET "+contact, "").Body, `"last_test":{"state":"failed"`)
	c.Want(http.StatusNoContent, "DELETE /connectors/telegram", "")
	testkit.Contains(t, test("")+test("")+test(""), "there is no connector for telegram")
	testkit.Contains(t, test(""), "past the limit of 5 tests")
}

func TestStormIsBundledForAPhoneAndForAWebhookOnlyIfItAsks(t *testing.T) {
	c := connect(t)
	succeeded := c.feed("delivery.succeeded")
	c.contact("sms", phone, "")
	c.contact("webhook", c.receiver.URL+"/each", "")
	c.contact("webhook", c.receiver.URL+"/bundled", `,"bundle":true`)
	c.page("The first")
	testkit.Contains(t, c.next().Form.Get("Body"), "ERROR: The first")
	for range 3 {
		testkit.Receive(t, succeeded, "an outcome")
	}
	alerts := make([]string, 999)
	for i := range alerts {
		alerts[i] = fmt.Sprintf(`{"summary":"Disk %d","targets":["team:soc"]}`, i)
	}
	c.Send("[" + strings.Join(alerts, ",") + "]")
	for range 3 * len(alerts) {
		testkit.Receive(t, succeeded, "an outcome")
	}
	messages := map[events.ContactID]map[events.DeliveryID]bool{}
	for _, d := range testkit.List[views.Delivery](c.API, "/deliveries?limit=1000") {
		if messages[d.ContactID] == nil {
			messages[d.ContactID] = map[events.DeliveryID]bool{}
		}
		messages[d.ContactID][cmp.Or(d.BundleID, d.ID)] = true
	}
	for i, contact := range testkit.List[views.Contact](c.API, "/users/ana/contacts") {
		if sent := len(messages[contact.ID]); i == 1 && sent != 1000 || i != 1 && sent > 3 {
			t.Errorf("contact %d got %d messages", i, sent)
		}
	}
	carried := 0
	for len(c.receiver.Arrived) > 0 {
		carried += len((<-c.receiver.Arrived).Alerts)
	}
	testkit.Equal(t, "alerts in the two webhooks' messages", carried, 2000)
}

func TestPasswordInAContactsURLIsNotShown(t *testing.T) {
	f := start(t)
	created := f.Want(http.StatusCreated, "POST /users/owner/contacts", `{"channel":"webhook","address":"http://me:hunter2@127.0.0.1:9/hook"}`)
	testkit.Contains(t, created.Body, "http://me:xxxxx@127.0.0.1:9/hook")
}
