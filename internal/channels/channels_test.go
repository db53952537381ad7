package channels_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

// These tests hold for every channel in the list. A channel's own tests check what is particular to its provider.

const secret = "hush-hush"

var allowLoopback = netguard.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}

func forEachChannel(t *testing.T, check func(*testing.T, descriptor.Channel)) {
	for _, channel := range channels.All() {
		t.Run(string(channel.Name), func(t *testing.T) { check(t, channel) })
	}
}

func TestDescriptorIsComplete(t *testing.T) {
	manual := string(testkit.Must(os.ReadFile("../../docs/channels.md")))
	forEachChannel(t, func(t *testing.T, channel descriptor.Channel) {
		if channel.Title == "" || channel.AddressHint == "" {
			t.Error("it needs a title and an address hint")
		}
		testkit.Equal(t, "the channel with this name", channels.Get(channel.Name).Title, channel.Title)
		stored, valid := channels.StoredAddress(channel.Name, channel.ExampleAddress)
		testkit.Equal(t, "its example address is valid", valid, true)
		again, _ := channels.StoredAddress(channel.Name, stored)
		testkit.Equal(t, "a stored address, parsed again", again, stored)
		if !strings.Contains(manual, "`"+string(channel.Name)+"`") {
			t.Error("docs/channels.md does not name it")
		}
	})
}

func TestInvalidAddressIsRefusedWithoutRepeatingIt(t *testing.T) {
	forEachChannel(t, func(t *testing.T, channel descriptor.Channel) {
		_, err := channel.ParseAddress("gopher://" + secret + " \x00")
		if err == nil {
			t.Fatal("the address was accepted")
		}
		testkit.Lacks(t, err.Error(), secret)
	})
}

// sendTo makes one attempt at a local server that responds with the status, and counts the requests that arrive.
func sendTo(t *testing.T, channel descriptor.Channel, guard netguard.Guard, status int) (routing.Result, int64) {
	t.Helper()
	if channel.New == nil {
		t.Skip("it does not use HTTP")
	}
	var requests atomic.Int64
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.WriteHeader(status)
	}))
	defer provider.Close()
	message := notifier.Message{
		ID: "D1", Type: events.MessagePage, Address: channel.ExampleAddress,
		Alerts:    []notifier.Alert{{Severity: events.SeverityCritical, Content: events.Content{Summary: "Disk full"}}},
		Connector: notifier.Connector{BaseURL: provider.URL, Token: secret, AccountSID: testkit.TwilioSID, From: testkit.TwilioNumber},
	}
	if address.IsURL(message.Address) {
		// A push subscription has its keys in the fragment.
		_, keys, _ := strings.Cut(message.Address, "#")
		message.Address = strings.TrimSuffix(provider.URL+"/"+secret+"#"+keys, "#")
	}
	if channel.Name == webpush.Name {
		message.Secret = testkit.Must(secrets.NewBox(secret)).PushKey()
	}
	transport := guard.Transport()
	defer transport.CloseIdleConnections()
	result := channel.New(onlyTo{provider.Listener.Addr().String(), transport}).Send(t.Context(), message)
	testkit.Lacks(t, fmt.Sprint(result), secret)
	return result, requests.Load()
}

// onlyTo keeps a faulty channel from dialling its real provider.
type onlyTo struct {
	host string
	next http.RoundTripper
}

func (o onlyTo) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Host != o.host {
		return nil, fmt.Errorf("a request to %s ignores the address and the connector", r.URL.Host)
	}
	return o.next.RoundTrip(r)
}

func TestOutageAndRateLimitAreRetried(t *testing.T) {
	forEachChannel(t, func(t *testing.T, channel descriptor.Channel) {
		for _, status := range []int{http.StatusServiceUnavailable, http.StatusTooManyRequests} {
			result, requests := sendTo(t, channel, allowLoopback, status)
			if result.Failure == "" || result.Final || requests != 1 {
				t.Errorf("HTTP %d gave %+v after %d requests; want a transient failure after one", status, result, requests)
			}
		}
	})
}

func TestAddressGuardApplies(t *testing.T) {
	forEachChannel(t, func(t *testing.T, channel descriptor.Channel) {
		result, requests := sendTo(t, channel, netguard.Guard{}, http.StatusOK)
		if result.Failure == "" || requests != 0 {
			t.Errorf("got %+v after %d requests; want a failure and none", result, requests)
		}
	})
}
