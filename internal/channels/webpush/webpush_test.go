package webpush_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

func attempt(t *testing.T, subscription, serverKey string, m notifier.Message) routing.Result {
	t.Helper()
	m.Secret = testkit.Must(secrets.NewBox(serverKey)).PushKey()
	return testkit.Attempt(t, webpush.Descriptor(), testkit.Must(webpush.Descriptor().ParseAddress(subscription)), m)
}

func push(t *testing.T, m notifier.Message) testkit.PushMessage {
	t.Helper()
	device := testkit.NewPushDevice(t)
	testkit.Equal(t, "the result", attempt(t, device.Subscription, "key", m), routing.Result{})
	return device.Next()
}

func TestAnotherLibraryDecryptsAPageAndItsNotice(t *testing.T) {
	m := testkit.PageOf("Disk full", `<b>"98%"</b> für db-1`)
	page := push(t, m)
	testkit.Contains(t, page.Title, "Disk full")
	testkit.Contains(t, page.Body, `<b>"98%"</b> für db-1`)
	testkit.Equal(t, "the page", []string{page.Kind, page.AckURL, page.Header.Get("Urgency"), page.Header.Get("Topic")}, []string{"page", testkit.AckURL, "high", ""})

	m.ID, m.Type, m.Alerts[0].State = "D2", events.MessageResolved, events.StateResolved
	notice := push(t, m)
	testkit.Equal(t, "the notice", []string{notice.Kind, notice.AckURL, notice.URL, notice.Tag, notice.Header.Get("Urgency")},
		[]string{"notice", "", m.Alerts[0].URL, page.Tag, "normal"})
}

func TestLargestMessagesFit(t *testing.T) {
	for _, filler := range []string{"😀", `"`, "\u2028x"} {
		testkit.Contains(t, push(t, testkit.LargestPage(filler)).AckURL, "acknowledge.example.org")
	}
	for count, listed := range map[int]int{20: 20, 1000: 0} {
		storm := testkit.LargestPage("😀")
		storm.Alerts[0].ID = events.AlertID(strings.Repeat("A", 26))
		storm.Alerts = slices.Repeat(storm.Alerts, count)
		testkit.Equal(t, "the alerts that a notice could answer", len(push(t, storm).Alerts), listed)
	}
}

func TestFailures(t *testing.T) {
	device, page := testkit.NewPushDevice(t), testkit.PageOf("Disk full", "")
	testkit.Equal(t, "with the first key", attempt(t, device.Subscription, "key", page), routing.Result{})
	testkit.Contains(t, attempt(t, device.Subscription, "another key", page).Detail, "made for another server")
	for status, want := range map[int]events.Reason{
		http.StatusGone: events.ReasonSubscriptionExpired, http.StatusNotFound: events.ReasonSubscriptionExpired,
		http.StatusOK: events.ReasonUnavailable, http.StatusBadRequest: events.ReasonRejected,
	} {
		result := attempt(t, strings.Replace(device.Subscription, device.Endpoint, testkit.Responder(t, status, "hush"), 1), "key", page)
		testkit.Equal(t, fmt.Sprint("HTTP ", status), result.Failure, want)
		testkit.Equal(t, "it is final", result.Final, status != http.StatusOK)
	}
}

func TestInvalidSubscriptions(t *testing.T) {
	example := webpush.Descriptor().ExampleAddress
	_, key, _ := strings.Cut(example, "p256dh=")
	with := func(endpoint, key, auth string) string {
		return fmt.Sprintf(`{"endpoint":%q,"keys":{"p256dh":%q,"auth":%q}}`, endpoint, key, auth)
	}
	const endpoint, auth = "https://push.example.org/1", "AAAAAAAAAAAAAAAAAAAAAA=="
	padded := strings.NewReplacer("-", "+", "_", "/").Replace(key) + "="
	testkit.Equal(t, "keys in plain base64", testkit.Must(webpush.Descriptor().ParseAddress(with(endpoint, padded, auth))), example)
	for given, cause := range map[string]string{
		endpoint: "turn on Web Push", "{": "turn on Web Push", `{"endpoint":1}`: "turn on Web Push", with("ftp://push.example.org", key, auth): "turn on Web Push",
		with(endpoint, "BA"+key[2:], auth): "p256dh", with(endpoint, key, "AAAA"): "16 bytes",
	} {
		_, err := webpush.Descriptor().ParseAddress(given)
		testkit.Contains(t, fmt.Sprint(err), cause)
	}
}
