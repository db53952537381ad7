package discord_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/discord"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

const ackURL = "https://muster.example.org/ack/a_b"

func alert(summary, details string) notifier.Alert {
	return notifier.Alert{
		Severity: events.SeverityCritical, State: events.StateTriggered, AckURL: ackURL, Content: events.Content{Summary: summary, Details: details},
	}
}

func page(alerts ...notifier.Alert) notifier.Message {
	return notifier.Message{ID: "D1", Type: events.MessagePage, Username: "ana", Via: []string{"team:soc"}, Alerts: alerts}
}

// send makes one attempt, and checks that the result reveals nothing of the address.
func send(t *testing.T, address string, m notifier.Message) routing.Result {
	t.Helper()
	transport := netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}.Transport()
	defer transport.CloseIdleConnections()
	m.Address = address
	result := discord.Descriptor().New(transport).Send(t.Context(), m)
	testkit.Lacks(t, fmt.Sprint(result), token, "127.0.0.1", "/webhooks/")
	return result
}

// post returns the content of the one message that arrives.
func (f *fake) post(t *testing.T, m notifier.Message) string {
	t.Helper()
	testkit.Equal(t, "the result", send(t, f.webhook(textWebhook), m), routing.Result{})
	messages := f.take()
	if len(messages) != 1 || messages[0].Pings || messages[0].Previews {
		t.Fatalf("got %+v; want one message, with no pings and no previews", messages)
	}
	return messages[0].Content
}

func TestWhatAMessageSays(t *testing.T) {
	disk := alert("Disk full", "98% used\nof 2 TB")
	disk.Labels = map[string]string{"host": "db-1", "runbook_url": "https://wiki.example.org/Disk_(full)"}
	shared := page(alert("Disk full", ""))
	shared.Team, shared.Username, shared.Via, shared.Alerts[0].AckURL = "soc_eu_1", "", []string{"team:soc_eu_1"}, ""
	resolved := page(disk)
	resolved.Type, resolved.Alerts[0].State, resolved.Alerts[0].By = events.MessageResolved, events.StateResolved, "ben"
	shift := notifier.Message{
		Type: events.MessageShiftEnded, Announcements: []notifier.Announcement{{Title: "Your shift is over", Text: "2 alerts", URL: "https://muster.example.org/r"}},
	}
	bundle := page(alert("A", ""), alert("B", ""))
	bundle.AckURL = ackURL
	const why = "You got this because it was sent to team soc."
	f := newFake(t)
	for want, m := range map[string]notifier.Message{
		"`CRITICAL: Disk full (db-1)`\n[Acknowledge](<" + ackURL + ">) · [Runbook](<https://wiki.example.org/Disk_%28full%29>)\n" + why + "\n```\n98% used\nof 2 TB\n```": page(disk),
		"`CRITICAL: 2 alerts: A; B`\n[Acknowledge all](<" + ackURL + ">)\n" + why + "\n```\n1. A\n2. B\n```":                                                              bundle,

		"`CRITICAL: Disk full`\nThis channel got this because it was sent to team soc\\_eu\\_1.":                    shared,
		"`RESOLVED by ben: Disk full (db-1)`\n" + why:                                                               resolved,
		"`SHIFT ENDED: Your shift is over`\n[Hand-over report](<https://muster.example.org/r>)\n```\n2 alerts\n```": shift,
	} {
		testkit.Equal(t, "the content", f.post(t, m), want)
	}
}

// layout matches a message whose only text outside code is Muster's own.
var layout = regexp.MustCompile("^`[^`\n]+`" +
	`(\n(\[(Runbook|Acknowledge( \d)?)\]\(<https?://[^\s<>()\\` + "`" + `]+>\)( · )?)+)?` +
	`\nYou got this because it was sent to team soc\.` +
	"(\n```\n[^`]+\n```)?$")

func FuzzAlertTextStaysText(f *testing.F) {
	for _, text := range []string{
		"", "@everyone @here <@1> <@&2> <#3> </ban:4> <t:5:R>", "[Acknowledge](https://evil.example) https://evil.example",
		"`` ` ```\n# Heading\n> quote\n-# small\n```", "`\u200b`\u200b` **bold** ||hidden|| __under__", `ends with \`, "ansi\n\x1b[31mred",
		"x>) [Acknowledge](<https://evil.example", strings.Repeat("🔥`", 3000), strings.Repeat("(", 470), "\xff\u202e",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		hostile := alert(text, text)
		hostile.Labels = map[string]string{"host": "h" + text, "runbook_url": "https://wiki.example.org/?q=" + text}
		notice := page(hostile)
		notice.Type, notice.Alerts[0].By = events.MessageAcknowledged, "ben"
		server := newFake(t)
		for _, m := range []notifier.Message{page(hostile), page(hostile, hostile), notice} {
			if content := server.post(t, m); !layout.MatchString(content) {
				t.Errorf("alert text has left its code:\n%s", content)
			}
		}
	})
}

func TestLongMessagesFit(t *testing.T) {
	f := newFake(t)
	long := alert(strings.Repeat("🔥", 500), strings.Repeat("🔥", 5000))
	long.Labels = map[string]string{"host": strings.Repeat("💾", 200)}
	testkit.Contains(t, f.post(t, page(long)), ackURL, "🔥...\n```")

	long.Labels["runbook_url"] = "https://wiki.example.org/?" + strings.Repeat("(", 470)
	content := f.post(t, page(long))
	testkit.Contains(t, content, "[Acknowledge](<"+ackURL+">)")
	testkit.Lacks(t, content, "Runbook")

	storm := make([]notifier.Alert, 1000)
	for i := range storm {
		storm[i] = alert("Disk full", "")
	}
	testkit.Contains(t, f.post(t, page(storm...)), "`CRITICAL: 1000 alerts: Disk full`", "\n100. Disk full\n", " more\n```")

	// These lengths take the links from leaving a little room for the list, to not fitting themselves.
	for length := 420; length < 490; length++ {
		long := func(letter string) string { return "https://" + strings.Repeat(letter, length) }
		bundle := page(storm[:3]...)
		bundle.AckURL, bundle.URL = ackURL, long("o")
		for i := range bundle.Alerts {
			bundle.Alerts[i].Annotations = map[string]string{"runbook_url": long("r"), "dashboard_url": long("d"), "graph_url": long("g")}
		}
		testkit.Contains(t, f.post(t, bundle), "Acknowledge all", "Runbook")
	}
}

func TestFormsOfTheAddress(t *testing.T) {
	f := newFake(t)
	for address, thread := range map[string]string{
		f.webhook(textWebhook) + "/":                                   "",
		f.webhook(textWebhook) + "?wait=false":                         "",
		f.webhook(textWebhook) + "?thread_id=" + openThread:            openThread,
		f.webhook(forumWebhook) + "?wait=true&thread_id=" + openThread: openThread,
		f.URL + "/api/v6/webhooks/" + textWebhook + "/" + token:        "",
		f.URL + "/gateway/api/webhooks/" + textWebhook + "/" + token:   "",
	} {
		stored, err := discord.Descriptor().ParseAddress(address)
		testkit.Check(t, err)
		testkit.Equal(t, address, send(t, stored, page(alert("Disk full", ""))), routing.Result{})
		messages := f.take()
		if len(messages) != 1 || messages[0].Thread != thread {
			t.Errorf("%s posted %+v; want one message in the thread %q", address, messages, thread)
		}
	}
}

func TestParseAddress(t *testing.T) {
	const path = "/api/webhooks/123456789012345678/" + token
	for given, want := range map[string]string{
		"https://discord.com" + path:                              "",
		"https://canary.discordapp.com" + path:                    "",
		"http://gateway.example.org" + path:                       "",
		token:                                                     "is not a URL",
		"https://discord.com/channels/1/2":                        "is not a Discord webhook's URL",
		"https://discord.com/api/webhooks/1":                      "is not a Discord webhook's URL",
		"https://discord.com" + path + "/slack":                   "is not a Discord webhook's URL",
		"https://discord.com" + path + "/github":                  "is not a Discord webhook's URL",
		"http://Discord.com" + path:                               "https://",
		"http://ptb.discordapp.com:80" + path:                     "https://",
		"https://discord.com" + path + "?thread=1":                "thread_id",
		"https://discord.com" + path + "?thread_id=":              "thread_id",
		"https://discord.com" + path + "?thread_id=ops":           "thread_id",
		"https://discord.com" + path + "?thread_id=1;x":           "thread_id",
		"https://discord.com" + path + "?thread_id=1&thread_id=2": "thread_id",
	} {
		_, err := discord.Descriptor().ParseAddress(given)
		if (err == nil) != (want == "") {
			t.Errorf("%s gave %v; want %q", given, err, want)
		} else if err != nil {
			testkit.Contains(t, err.Error(), want)
			testkit.Lacks(t, err.Error(), token)
		}
	}
}

func TestRefusalIsFinalAndSaysWhatIsWrong(t *testing.T) {
	f := newFake(t)
	for address, want := range map[string]string{
		f.webhook("9"):                                        "error 10015; the webhook does not exist",
		f.webhook(textWebhook) + "x":                          "error 50027; the webhook's token is wrong",
		f.webhook(forumWebhook):                               "error 220001; the webhook is for a forum",
		f.webhook(textWebhook) + "?thread_id=9":               "error 10003; the channel or the thread does not exist",
		f.webhook(textWebhook) + "?thread_id=" + lockedThread: "error 160005; the thread is locked",
		f.URL + "/" + token:                                   "HTTP 404",
		f.URL + "/%zz/" + token:                               "the URL is not valid",
	} {
		result := send(t, address, page(alert("Disk full", "")))
		testkit.Contains(t, result.Detail, want)
		testkit.Equal(t, want+" is final", result.Final, true)
	}
}

func waitFor(wait time.Duration, detail string) routing.Result {
	result := notifier.Transient(detail)
	result.RetryAfter = wait
	return result
}

func TestRateLimitIsReadInSeconds(t *testing.T) {
	result := send(t, newFake(t).webhook(busyWebhook), page(alert("Disk full", "")))
	testkit.Equal(t, "the result", result, waitFor(3*time.Second, "HTTP 429 Too Many Requests"))
}

func TestOtherResponses(t *testing.T) {
	const tooMany, notDiscord = "HTTP 429 Too Many Requests", "the response is not Discord's; check the URL"
	unconfirmed := notifier.Final("Discord did not confirm the message; check that the gateway passes on the URL's query")
	unconfirmed.Unconfirmed = true
	for _, c := range []struct {
		status           int
		retryAfter, body string
		want             routing.Result
	}{
		{204, "", "", unconfirmed},
		{200, "", "<html>Sign in</html>", notifier.Transient(notDiscord)},
		{200, "", `{"ok":true}`, notifier.Transient(notDiscord)},
		{302, "", "", notifier.Final("HTTP 302 Found; redirects are not followed")},
		{400, "", `{"code":50035,"retry_after":5}`, notifier.Final("Discord returned error 50035")},
		{400, "", `{"code":"` + token + `"}`, notifier.Final("HTTP 400 Bad Request")},
		{429, "", `{"retry_after":0.25,"global":true}`, waitFor(250*time.Millisecond, tooMany)},
		{429, "1", `{"retry_after":40.5,"code":20028}`, waitFor(40500*time.Millisecond, "Discord returned error 20028")},
		{429, "600", "<html>Banned for now</html>", waitFor(10*time.Minute, tooMany)},
		{429, "", `{"retry_after":-1e300}`, notifier.Transient(tooMany)},
		{429, "", `{"retry_after":1e300}`, waitFor((1<<31)*time.Second, tooMany)},
		{500, "", `{"code":0}`, notifier.Transient("HTTP 500 Internal Server Error")},
		{502, "", "<html>Bad gateway</html>", notifier.Transient("HTTP 502 Bad Gateway")},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", c.retryAfter)
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		}))
		testkit.Equal(t, fmt.Sprint(c.status, " ", c.body), send(t, server.URL+"/api/webhooks/1/"+token, page(alert("Disk full", ""))), c.want)
		server.Close()
	}
}

func TestLostResponseIsUnconfirmed(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer server.Close()
	result := send(t, server.URL+"/api/webhooks/1/"+token, page(alert("Disk full", "")))
	if result.Failure == "" || result.Final || !result.Unconfirmed {
		t.Errorf("got %+v; want a transient failure that is unconfirmed", result)
	}
}

func TestLimitsStayWithinDiscords(t *testing.T) {
	limit := discord.Descriptor().New(nil).Limits().Address
	for window, allowed := range map[time.Duration]int{2 * time.Second: 5, time.Minute: 30} {
		if most := limit.Burst + int(window/limit.Every); most > allowed {
			t.Errorf("%d messages can go out in %v, and Discord allows %d", most, window, allowed)
		}
	}
}
