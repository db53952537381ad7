package webhook_test

import (
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"syscall"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/notifier/webhook"
	"github.com/muster-oncall/muster/routing"
)

const secret = "whsec_YSBzZWNyZXQgb2YgdGhpcnR5LXR3byBieXRlcyEhISE="

var loopback = netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}

func send(t *testing.T, guard netguard.Guard, address string) routing.Result {
	t.Helper()
	transport := guard.Transport()
	defer transport.CloseIdleConnections()
	return webhook.Channel{Transport: transport}.Send(t.Context(), notifier.Message{
		ID: "D1", Type: events.MessagePage, Username: "ana", Via: []string{"team:soc"}, Address: address, Secret: secret,
		Alerts: []notifier.Alert{{ID: "A1", Key: "db-1/disk", Content: events.Content{Summary: "Disk full"}, Severity: events.SeverityCritical}},
	})
}

func TestAnIndependentVerifierAcceptsTheSignature(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	testkit.Equal(t, "result", send(t, loopback, strings.Replace(receiver.URL, "//", "//user:pass@", 1)), routing.Result{})
	hook := receiver.Expect(t, "ana page Disk full")[0]
	verifier := testkit.Must(standardwebhooks.NewWebhook(secret))
	testkit.Check(t, verifier.Verify(hook.Body, hook.Header))
	if verifier.Verify(append(hook.Body, ' '), hook.Header) == nil {
		t.Error("the signature also fits another body")
	}
	testkit.Equal(t, "headers", []string{hook.Header.Get("Webhook-Id"), hook.Header.Get("Authorization")}, []string{"D1", "Basic dXNlcjpwYXNz"})
	testkit.Contains(t, string(hook.Body), `"id":"D1","type":"page","recipient":{"username":"ana"`, `"via":["team:soc"]`, `"labels":{}`, `"ack_url":`)
}

func TestStatusesAreSortedIntoPassingAndFinal(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	for status, want := range map[int]string{
		200: "accepted", 204: "accepted", 408: "passing", 429: "passing", 500: "passing", 503: "passing", 400: "final", 404: "final", 410: "final",
	} {
		receiver.Answer("/hook", testkit.Status(status))
		got := "passing"
		if result := send(t, loopback, receiver.URL+"/hook"); result.Failure == "" {
			got = "accepted"
		} else if result.Final {
			got = "final"
		}
		testkit.Equal(t, http.StatusText(status), got, want)
	}
}

func TestOnlyARequestThatLeftAndLostItsAnswerMayHaveArrived(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	receiver.Answer("/dropped", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	receiver.Answer("/gateway", testkit.Status(http.StatusGatewayTimeout))
	receiver.Answer("/refused", testkit.Status(http.StatusServiceUnavailable))
	for address, want := range map[string]bool{
		receiver.URL + "/dropped": true, receiver.URL + "/gateway": true,
		receiver.URL + "/refused": false, receiver.URL + "/accepted": false, strings.Replace(receiver.URL, "http:", "https:", 1): false,
	} {
		testkit.Equal(t, address, send(t, loopback, address).Unconfirmed, want)
	}
}

func TestRetryAfterIsReadInBothForms(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	for _, header := range []string{"600", time.Now().Add(10 * time.Minute).UTC().Format(http.TimeFormat)} {
		receiver.Answer("/hook", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", header)
			w.WriteHeader(http.StatusTooManyRequests)
		})
		testkit.Equal(t, header, send(t, loopback, receiver.URL+"/hook").RetryAfter.Round(5*time.Minute), 10*time.Minute)
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	receiver.Answer("/hook", http.RedirectHandler(receiver.URL+"/elsewhere", http.StatusTemporaryRedirect).ServeHTTP)
	result := send(t, loopback, receiver.URL+"/hook")
	testkit.Equal(t, "result", result, notifier.Final("HTTP 307 Temporary Redirect; redirects are not followed"))
	testkit.Equal(t, "requests", len(receiver.Arrived), 1)
}

func TestTheAddressThatIsDialledIsJudged(t *testing.T) {
	receiver := testkit.NewReceiver(t)
	for _, host := range []string{"127.0.0.1", "localhost", "[::ffff:127.0.0.1]"} {
		result := send(t, netguard.Guard{}, strings.Replace(receiver.URL, "127.0.0.1", host, 1))
		testkit.Equal(t, host, []any{result.Failure, result.Final}, []any{events.ReasonAddressBlocked, true})
	}
	testkit.Equal(t, "requests", len(receiver.Arrived), 0)
}

func TestNetworkFailureDoesNotRepeatTheURL(t *testing.T) {
	testkit.Equal(t, "result", send(t, loopback, "http://"+testkit.FreeAddress(t)+"/secret-path"), notifier.Transient("the connection was refused"))
}

func TestTroubleWithTLSIsNamed(t *testing.T) {
	plain := strings.Replace(testkit.NewReceiver(t).URL, "http:", "https:", 1)
	testkit.Equal(t, "a port without TLS", send(t, loopback, plain), notifier.Transient("the other side does not speak TLS on that port"))

	outdated := httptest.NewUnstartedServer(http.NotFoundHandler())
	outdated.TLS = &tls.Config{MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS10}
	outdated.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	outdated.StartTLS()
	defer outdated.Close()
	testkit.Equal(t, "an outdated version", send(t, loopback, outdated.URL), notifier.Transient("the other side refused the TLS handshake"))
}

func TestHostWithoutARouteIsNamed(t *testing.T) {
	err := &net.OpError{Op: "dial", Err: syscall.EHOSTUNREACH}
	testkit.Equal(t, "result", notifier.NetworkFailure(err), notifier.Transient("the host could not be reached"))
}
