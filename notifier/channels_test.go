package notifier_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/notifier/ntfy"
	"github.com/muster-oncall/muster/notifier/slack"
	"github.com/muster-oncall/muster/notifier/teams"
	"github.com/muster-oncall/muster/notifier/telegram"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/routing"
)

const hostile = "<!channel> @here [x](https://evil.example) </Say><Dial>1</Dial> & *b*\n{{DATE(2017-02-14T06:00:00Z)}} 🔥"

var (
	loopback     = netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}
	channelNames = []string{"slack", "slack webhook", "teams", "telegram", "ntfy", "ntfy URL", "sms", "voice"}
)

type rig struct {
	*testkit.Providers
	t       *testing.T
	channel notifier.Channel
	message notifier.Message
}

func newRig(t *testing.T, name string, guard netguard.Guard) *rig {
	t.Helper()
	p, transport := testkit.NewProviders(t), guard.Transport()
	t.Cleanup(transport.CloseIdleConnections)
	chosen := map[string]struct {
		channel       notifier.Channel
		base, address string
	}{
		"slack":         {slack.Channel{Transport: transport}, "/slack", "U024BE7LH"},
		"slack webhook": {slack.Channel{Transport: transport}, "", p.URL + "/slack-hook"},
		"teams":         {teams.Channel{Transport: transport}, "", p.URL + "/teams-hook"},
		"telegram":      {telegram.Channel{Transport: transport}, "/telegram", "-100123"},
		"ntfy":          {ntfy.Channel{Transport: transport}, "/ntfy", "ana-x7"},
		"ntfy URL":      {ntfy.Channel{Transport: transport}, "", p.URL + "/ntfy/ana-x7"},
		"sms":           {twilio.SMS{Transport: transport}, "/twilio", "+14155550123"},
		"voice":         {twilio.Voice{Transport: transport}, "/twilio", "+14155550123"},
	}[name]
	r := &rig{p, t, chosen.channel, notifier.Message{
		ID: "D1", Type: events.MessagePage, Username: "ana", Via: []string{"team:soc"}, Address: chosen.address, Alerts: []notifier.Alert{{
			Severity: events.SeverityCritical, AckURL: "https://muster.example.org/ack/a1", Content: events.Content{
				Summary: "Disk full", Details: "98% used", Labels: map[string]string{"instance": "db-1"},
				Annotations: map[string]string{"runbook_url": "https://wiki.example.org/disk"},
			},
		}},
	}}
	if chosen.base != "" {
		r.message.Connector = notifier.Connector{
			BaseURL: p.URL + chosen.base, Token: testkit.ProviderToken, AccountSID: testkit.TwilioSID, From: testkit.TwilioNumber, CallbackURL: "https://m/cb",
		}
	}
	return r
}

func (r *rig) send() routing.Result { return r.channel.Send(r.t.Context(), r.message) }

// sent returns what the provider took: the text or the TwiML for Twilio, and otherwise the body.
func (r *rig) sent() string {
	r.t.Helper()
	testkit.Equal(r.t, "result", r.send(), routing.Result{})
	request := <-r.Arrived
	if strings.HasPrefix(request.Path, "/twilio") {
		return request.Form.Get("Body") + request.Form.Get("Twiml")
	}
	return request.Body
}

func eachChannel(t *testing.T, test func(*testing.T, string, *rig)) {
	t.Helper()
	for _, name := range channelNames {
		t.Run(name, func(t *testing.T) { test(t, name, newRig(t, name, loopback)) })
	}
}

func TestPageSaysWhatIsWrongAndWhereAndThenTheRunbookAndWhy(t *testing.T) {
	eachChannel(t, func(t *testing.T, name string, r *rig) {
		want := `(?s)CRITICAL: Disk full \(db-1\).*https://wiki.example.org/disk.*You got this because it was sent to team soc\.`
		switch name {
		case "voice":
			want = `<Gather action="https://m/cb/D1/key#rp=ct,rt,5xx".*critical: Disk full; db-1\. You got this because it was sent to team soc\. Press 1`
		case "teams", "ntfy", "ntfy URL":
			// Their links are buttons.
			want = `CRITICAL: Disk full \(db-1\).*You got this because it was sent to team soc\..*https://wiki.example.org/disk`
		}
		sent := r.sent()
		if !regexp.MustCompile(want).MatchString(sent) || name != "voice" && !strings.Contains(sent, "https://muster.example.org/ack/a1") {
			t.Errorf("the page is %s", sent)
		}
		r.message.Type, r.message.Alerts[0].By = events.MessageAcknowledged, "ben"
		sent = r.sent()
		testkit.Contains(t, sent, "ACKNOWLEDGED by ben: Disk full")
		testkit.Lacks(t, sent, "/ack/", "Reply ACK", "<Say")
	})
}

func TestProvidersAnswersAreSorted(t *testing.T) {
	type answer struct {
		status     int
		body, want string
	}
	const page = "<html>Sign in to the proxy</html>"
	twilioAnswers := []answer{
		{429, `{"code":20429,"status":429}`, "passing 30s Twilio error 20429"}, {503, "", "passing 30s HTTP 503"},
		{400, `{"code":21610,"message":"+14155550123 has opted out","status":400}`, "final 0s Twilio error 21610: the number has opted out"},
		{200, `{"sid":"SM1","status":"failed","error_code":30006}`, "final 0s Twilio error 30006"}, {200, page, "passing 0s the response is not Twilio's"},
	}
	ntfyAnswers := []answer{
		{429, `{"code":42901,"http":429}`, "passing 30s ntfy returned 42901"}, {502, page, "passing 30s HTTP 502"},
		{429, `{"code":42908,"http":429}`, "final 0s ntfy returned 42908"}, {403, `{"code":40301,"http":403}`, "final 0s ntfy returned 40301"},
		{200, `{"code":50001,"http":500}`, "passing 30s ntfy returned 50001"}, {200, page, "passing 0s the response is not ntfy's"},
	}
	answers := map[string][]answer{
		"slack": {
			{429, `{"ok":false,"error":"ratelimited"}`, "passing 30s Slack returned ratelimited"}, {503, page, "passing 30s HTTP 503"},
			{200, `{"ok":false,"error":"rate_limited"}`, "passing 30s Slack returned rate_limited"},
			{200, `{"ok":false,"error":"fatal_error"}`, "passing 30s Slack returned fatal_error"},
			{200, `{"ok":false,"error":"team_added_to_org"}`, "passing 30s Slack returned team_added_to_org"},
			{200, `{"ok":false,"error":"org_login_required"}`, "passing 30s Slack returned org_login_required"},
			{200, `{"ok":false,"error":"channel_not_found"}`, "final 0s Slack returned channel_not_found"}, {404, page, "final 0s HTTP 404"},
			{200, `{"ok":false,"error":"` + testkit.ProviderToken + `"}`, "passing 0s the response is not Slack's"}, {200, page, "passing 0s the response is not"},
		},
		"slack webhook": {
			{429, "rate_limited", "passing 30s Slack returned rate_limited"}, {500, "rollup_error", "passing 30s"},
			{410, "channel_is_archived", "final 0s Slack returned channel_is_archived"}, {302, "", "final 0s HTTP 302 Found; redirects are not followed"},
			{200, "no_service", "final 0s Slack returned no_service"}, {200, page, "passing 0s the response is not Slack's"},
		},
		"teams": {
			{429, "", "passing 30s HTTP 429"}, {502, "", "passing 30s HTTP 502"}, {404, `{"error":{"code":"WorkflowNotFound"}}`, "final 0s HTTP 404"},
			{200, "Microsoft Teams endpoint returned HTTP error 429 with ContextId x", "passing 30s HTTP 429"},
			{200, "Webhook message delivery failed with error: Microsoft Teams endpoint returned HTTP error 413", "final 0s HTTP 413"},
		},
		"telegram": {
			{429, `{"ok":false,"error_code":429,"parameters":{"retry_after":77}}`, "passing 1m17s Telegram returned 429"}, {502, page, "passing 30s HTTP 502"},
			{403, `{"ok":false,"error_code":403,"description":"Forbidden"}`, "final 0s Telegram returned 403; the bot has been blocked"},
			{200, `{"ok":false,"error_code":400}`, "final 0s Telegram returned 400"}, {200, page, "passing 0s the response is not Telegram's"},
		},
		"ntfy": ntfyAnswers, "ntfy URL": ntfyAnswers, "sms": twilioAnswers, "voice": twilioAnswers,
	}
	eachChannel(t, func(t *testing.T, name string, r *rig) {
		for _, a := range answers[name] {
			r.AnswerNext(a.status, a.body, "Retry-After", "30")
			result := r.send()
			got := fmt.Sprint(map[bool]string{true: "final ", false: "passing "}[result.Final], result.RetryAfter, " ", result.Detail)
			if result.Failure == "" || !strings.HasPrefix(got, a.want) {
				t.Errorf("%d %s gave %q, want %q", a.status, a.body, got, a.want)
			}
			testkit.Lacks(t, result.Detail, testkit.ProviderToken, r.message.Address, "127.0.0.1")
		}
	})
}

func TestEveryChannelIsUnderTheAddressGuard(t *testing.T) {
	for _, name := range channelNames {
		r := newRig(t, name, netguard.Guard{})
		testkit.Equal(t, name, []any{r.send().Failure, len(r.Arrived)}, []any{events.ReasonAddressBlocked, 0})
	}
}

func TestLargestAlertsAndBundlesFitTheirProvidersLimits(t *testing.T) {
	eachChannel(t, func(t *testing.T, name string, r *rig) {
		for _, filler := range []string{"a", "&", "🔥", `"`, "\u2028x", "\x01x"} {
			alert := r.message.Alerts[0]
			alert.Summary, alert.Details, alert.Grouped = strings.Repeat(filler, 1024), strings.Repeat(filler, 32<<10), 9999
			alert.Labels = map[string]string{"instance": "x" + strings.Repeat(filler, 4095)}
			alert.Annotations = map[string]string{"runbook_url": "https://wiki.example.org/?" + strings.Repeat("&", 470)}
			r.message.Via, r.message.Alerts = strings.Fields(strings.Repeat("team:"+strings.Repeat("x", 190)+" ", 100)), []notifier.Alert{alert}
			r.sent()
			for range 999 {
				r.message.Alerts = append(r.message.Alerts, alert)
			}
			sent := r.sent()
			testkit.Contains(t, sent, ": 1000 alerts")
			if name == "voice" {
				continue
			}
			listed := len(regexp.MustCompile(`and 9999 more in its group`).FindAllString(sent, -1))
			testkit.Contains(t, sent, "and "+strconv.Itoa(1000-listed)+" more")
		}
	})
}

func hostileRig(t *testing.T, name string) *rig {
	t.Helper()
	r := newRig(t, name, loopback)
	r.message.Alerts[0].Content = events.Content{
		Summary: hostile, Details: hostile, Annotations: map[string]string{"runbook_url": "https://wiki.example.org/?a=|Safe><!channel>"},
	}
	return r
}

func TestAlertTextStaysTextInSlack(t *testing.T) {
	sent := hostileRig(t, "slack").sent()
	testkit.Lacks(t, sent, "<!channel", "<Dial")
	testkit.Contains(t, sent, `"mrkdwn":false`, `"parse":"none"`)
	for _, block := range testkit.Decode[struct {
		Blocks []struct{ Text struct{ Type, Text string } }
	}](testkit.Reply{Body: sent}).Blocks {
		if block.Text.Type != "plain_text" {
			testkit.Equal(t, "markup", block.Text.Text,
				"<https://muster.example.org/ack/a1|Acknowledge>   <https://wiki.example.org/?a=%7CSafe%3E%3C!channel%3E|Runbook>")
		}
	}
}

func TestAlertTextStaysTextInTeams(t *testing.T) {
	sent := hostileRig(t, "teams").sent()
	testkit.Lacks(t, sent, `"TextBlock"`, "{{DATE", "msteams")
	testkit.Contains(t, sent, `"type":"TextRun","text":"CRITICAL: <!channel> @here [x](https://evil.example)`)
}

func TestAlertTextStaysTextInTelegram(t *testing.T) {
	var m struct {
		Text     string
		Entities []struct{ Offset, Length int }
	}
	sent := hostileRig(t, "telegram").sent()
	testkit.Check(t, json.Unmarshal([]byte(sent), &m))
	testkit.Lacks(t, sent, "parse_mode")
	units := utf16.Encode([]rune(m.Text))
	for _, code := range m.Entities {
		clear(units[code.Offset : code.Offset+code.Length])
	}
	testkit.Equal(t, "what is not code", strings.ReplaceAll(string(utf16.Decode(units)), "\x00", ""),
		"\nAcknowledge: https://muster.example.org/ack/a1\nRunbook: https://wiki.example.org/?a=%7CSafe%3E%3C!channel%3E\nYou got this because it was sent to team soc.\n")
}

func TestAlertTextStaysTextInACall(t *testing.T) {
	var call struct {
		Gather struct {
			Say   string
			Other []xml.Name `xml:",any"`
		}
	}
	testkit.Check(t, xml.Unmarshal([]byte(hostileRig(t, "voice").sent()), &call))
	testkit.Contains(t, call.Gather.Say, "</Say><Dial>1</Dial>")
	testkit.Equal(t, "other verbs", call.Gather.Other, nil)
}

func TestRunbookThatIsNoWebAddressIsNoLink(t *testing.T) {
	eachChannel(t, func(t *testing.T, _ string, r *rig) {
		for _, runbook := range []string{"javascript:alert(1)", "https://muster.example.org@evil.example/", "see the wiki"} {
			r.message.Alerts[0].Annotations["runbook_url"] = runbook
			testkit.Lacks(t, r.sent(), "Runbook")
		}
	})
}

func TestNtfyHasAButtonThatPostsAndAPriorityBySeverity(t *testing.T) {
	testkit.Contains(t, newRig(t, "ntfy URL", loopback).sent(), `"topic":"ana-x7"`, `"priority":5`,
		`{"action":"http","label":"Acknowledge","url":"https://muster.example.org/ack/a1","method":"POST","clear":true}`)
}

func TestTelegramFollowsAGroupThatHasMoved(t *testing.T) {
	r := newRig(t, "telegram", loopback)
	r.AnswerNext(400, `{"ok":false,"error_code":400,"parameters":{"migrate_to_chat_id":-1004503599627370}}`)
	r.sent()
	testkit.Contains(t, (<-r.Arrived).Body, `"chat_id":"-1004503599627370"`)
}

func TestTwilioIsAskedAgainWithoutACallbackThatItCannotReach(t *testing.T) {
	r := newRig(t, "sms", loopback)
	r.AnswerNext(400, `{"code":21609,"status":400}`)
	testkit.Equal(t, "result", r.send(), routing.Result{})
	first, second := (<-r.Arrived).Form, (<-r.Arrived).Form
	testkit.Equal(t, "requests", []string{first.Get("StatusCallback"), second.Get("StatusCallback"), second.Get("ValidityPeriod")},
		[]string{"https://m/cb/D1/status" + twilio.Retries, "", "600"})
}

// The signature is a value that Twilio's own Go library accepts.
func TestTwiliosSignature(t *testing.T) {
	form := testkit.Must(url.ParseQuery("Digits=1234&CallSid=CA1234567890ABCDE&To=%2B18005551212&Caller=%2B14158675309&From=%2B14158675309" +
		"&ReasonConferenceEnded=test&Reason=Participant"))
	signed := func(token, host string) bool {
		return twilio.Signed(token, "https://"+host+"/myapp.php?foo=1&bar=2", form, "vOEb5UThFn24KEfnOFLQY2AE5FY=")
	}
	testkit.Equal(t, "signed", []bool{signed("12345", "mycompany.com"), signed("12345", "mycompany.com:443"), signed("54321", "mycompany.com"), signed("12345", "other.com")},
		[]bool{true, true, false, false})
}

func TestNewsOfAShiftLinksToTheHandOverReport(t *testing.T) {
	const report = "https://muster.example.org/schedules/primary/hand-over"
	eachChannel(t, func(t *testing.T, _ string, r *rig) {
		r.message.Type, r.message.Alerts = events.MessageShiftStarted, nil
		r.message.Announcements = []notifier.Announcement{{Kind: events.KindSchedule, Title: "You are on call for primary", URL: report}}
		testkit.Contains(t, r.sent(), report)
	})
}
