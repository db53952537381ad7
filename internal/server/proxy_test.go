package server_test

import (
	"crypto/tls"
	"encoding/binary"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
	"github.com/muster-oncall/muster/internal/transport/signin"
)

func through(settings outgoing.Settings) func(*server.Config) {
	return func(c *server.Config) { c.Outgoing = settings }
}

// withPrivateCA serves a handler over TLS, and returns the server and a file with its certificate.
func withPrivateCA(t *testing.T, handler http.Handler) (_ *httptest.Server, caFile string) {
	t.Helper()
	secure := httptest.NewTLSServer(handler)
	t.Cleanup(secure.Close)
	caFile = filepath.Join(t.TempDir(), "ca.pem")
	testkit.Check(t, os.WriteFile(caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600))
	return secure, caFile
}

// tryContact gives a new user a contact, tests it, and returns the response's body.
func (f *fixture) tryContact(user, channel, address string) string {
	f.t.Helper()
	f.User(user, events.RoleUser)
	contact := testkit.Decode[struct{ ID string }](f.Want(http.StatusCreated, "POST /users/"+user+"/contacts", `{"channel":"`+channel+`","address":"`+address+`"}`))
	return f.Do("POST /users/"+user+"/contacts/"+contact.ID+"/test", "").Body
}

func TestRealProxyCarriesPagesTheWatchdogAndSingleSignOn(t *testing.T) {
	receiver, address, provider := testkit.NewReceiver(t), testkit.FreeAddress(t), testkit.OIDC(t)
	secure, caFile := withPrivateCA(t, httputil.NewSingleHostReverseProxy(testkit.Must(url.Parse(receiver.URL))))
	monitor := httptest.NewServer(testkit.Status(http.StatusOK))
	t.Cleanup(monitor.Close)
	proxy := testkit.Tinyproxy(t, address, "BasicAuth muster hunter2")
	f := start(t, through(outgoing.Settings{Proxy: "muster:hunter2@" + address, CAFile: caFile}), func(c *server.Config) {
		c.WatchdogURL, c.WatchdogEvery = monitor.URL+"/ping", 100*time.Millisecond
		c.SSO = signin.SSO{Issuer: provider.Issuer, ClientID: provider.ClientID}
	})
	key := f.soc()
	f.User("cleo", events.RoleUser)
	f.Want(http.StatusCreated, "POST /users/cleo/contacts", `{"channel":"webhook","address":"`+secure.URL+`/cleo"}`)
	f.As(key).Send(`{"summary":"Disk full","targets":["user:ana","user:cleo"]}`)

	plain := f.receiver.Expect(t, "ana page Disk full")[0]
	testkit.Contains(t, plain.Header.Get("Via"), "tinyproxy")
	testkit.Equal(t, "the proxy's password at the receiver", plain.Header.Get("Proxy-Authorization"), "")
	receiver.Expect(t, "cleo page Disk full")
	proxy.Await(t, regexp.QuoteMeta("CONNECT "+secure.Listener.Addr().String()))
	proxy.Await(t, regexp.QuoteMeta(monitor.URL+"/ping"))
	testkit.NewVisitor(t, f.server.URL).Get(links.SSOPath)
	proxy.Await(t, regexp.QuoteMeta(provider.Issuer+"/.well-known/openid-configuration"))
	testkit.Lacks(t, f.logs.String(), "hunter2")
}

func TestPageWaitsForAProxyThatIsDown(t *testing.T) {
	address := testkit.FreeAddress(t)
	f := start(t, through(outgoing.Settings{Proxy: address}))
	key, failures := f.soc(), f.feed("delivery.deferred")
	id := f.As(key).Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	testkit.Receive(t, failures, "a failed attempt")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /alerts/"+id+"/explain?user=ana", "").Body, "the outgoing proxy could not be reached")
	testkit.Tinyproxy(t, address)
	f.receiver.Expect(t, "ana page Disk full")
}

func TestProxysRefusalsAreNamed(t *testing.T) {
	secure, caFile := withPrivateCA(t, testkit.Status(http.StatusOK))
	locked, narrow := testkit.FreeAddress(t), testkit.FreeAddress(t)
	testkit.Tinyproxy(t, locked, "BasicAuth muster hunter2")
	testkit.Tinyproxy(t, narrow, "ConnectPort 443")

	f := start(t, through(outgoing.Settings{Proxy: locked, CAFile: caFile}))
	testkit.Contains(t, f.tryContact("ana", "webhook", f.receiver.URL), "the outgoing proxy answered HTTP 407", "check the username and password in --proxy")
	testkit.Contains(t, f.tryContact("ben", "webhook", secure.URL), "the outgoing proxy answered HTTP 407")
	f = start(t, through(outgoing.Settings{Proxy: "muster:wrong@" + locked}))
	testkit.Contains(t, f.tryContact("ana", "webhook", f.receiver.URL), `"unavailable"`, "check the username and password in --proxy")
	f = start(t, through(outgoing.Settings{Proxy: narrow, CAFile: caFile}))
	testkit.Contains(t, f.tryContact("ana", "webhook", secure.URL), "the outgoing proxy answered HTTP 403 Forbidden")
	f = start(t, through(outgoing.Settings{Proxy: "https://" + secure.Listener.Addr().String()}))
	testkit.Contains(t, f.tryContact("ana", "webhook", f.receiver.URL), "the TLS connection to the outgoing proxy failed")
}

func TestGuardStillAppliesBehindAProxyAndNoProxyGoesDirectly(t *testing.T) {
	address := testkit.FreeAddress(t)
	proxy := testkit.Tinyproxy(t, address)
	f := start(t, through(outgoing.Settings{Proxy: address}), func(c *server.Config) { c.WebhookNets = nil })
	for user, host := range map[string]string{"ana": "127.0.0.1", "ben": "localhost", "cleo": "127.1"} {
		testkit.Contains(t, f.tryContact(user, "webhook", strings.Replace(f.receiver.URL, "127.0.0.1", host, 1)), "--allow-webhook-net")
	}
	f = start(t, through(outgoing.Settings{Proxy: address, NoProxy: "127.0.0.0/8"}))
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	testkit.Lacks(t, proxy.String(), "POST")
}

func TestPrivateCAIsTrustedOnlyWithCAFileHoweverItWasSaved(t *testing.T) {
	secure, caFile := withPrivateCA(t, testkit.Status(http.StatusOK))
	const untrusted = "the TLS certificate is not trusted"
	testkit.Contains(t, start(t).tryContact("ana", "webhook", secure.URL), untrusted)

	mailServer, arrived := testkit.SMTPOn(t, testkit.Listen(t), secure.TLS)
	windows := "\uFEFF" + strings.ReplaceAll(string(testkit.Must(os.ReadFile(caFile))), "\n", "\r\n")
	for _, saved := range [][]byte{[]byte(windows), secure.Certificate().Raw} {
		testkit.Check(t, os.WriteFile(caFile, saved, 0o600))
		f := start(t, through(outgoing.Settings{CAFile: caFile}), func(c *server.Config) { c.SMTP = "smtp://" + mailServer + "?tls=required" })
		testkit.Contains(t, f.tryContact("ana", "webhook", secure.URL), `"delivered"`)
		f.tryContact("ben", "email", "ben@example.org")
		testkit.Receive(t, arrived, "the email")
	}
}

// relayOne joins the listener's first connection to the address that choose returns, and reports that address.
func relayOne(t *testing.T, listener net.Listener, choose func(client net.Conn) string) <-chan string {
	t.Helper()
	chosen := make(chan string, 1)
	go func() {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		defer client.Close()
		address := choose(client)
		chosen <- address
		if target, err := new(net.Dialer).DialContext(t.Context(), "tcp", address); err == nil {
			defer target.Close()
			go func() { _, _ = io.Copy(client, target) }()
			_, _ = io.Copy(target, client)
		}
	}()
	return chosen
}

// socksTarget reads a SOCKS5 request for an IPv4 address, with no authentication.
func socksTarget(client net.Conn) string {
	var greeting [3]byte
	var request [10]byte
	_, _ = io.ReadFull(client, greeting[:])
	_, _ = client.Write([]byte{5, 0})
	_, _ = io.ReadFull(client, request[:])
	_, _ = client.Write([]byte{5, 0, 0, 1, 0, 0, 0, 0, 0, 0})
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte(request[4:8])), binary.BigEndian.Uint16(request[8:])).String()
}

func TestProxyCanSpeakTLSOrSOCKS(t *testing.T) {
	secure, caFile := withPrivateCA(t, testkit.Status(http.StatusOK))
	plain, front, socks := testkit.FreeAddress(t), testkit.Listen(t), testkit.Listen(t)
	proxy := testkit.Tinyproxy(t, plain)
	relayOne(t, tls.NewListener(front, secure.TLS), func(net.Conn) string { return plain })
	f := start(t, through(outgoing.Settings{Proxy: "https://" + front.Addr().String(), CAFile: caFile}))
	testkit.Contains(t, f.tryContact("ana", "webhook", secure.URL), `"delivered"`)
	proxy.Await(t, regexp.QuoteMeta("CONNECT "+secure.Listener.Addr().String()))

	asked := relayOne(t, socks, socksTarget)
	f = start(t, through(outgoing.Settings{Proxy: "socks5://" + socks.Addr().String(), CAFile: caFile}))
	testkit.Contains(t, f.tryContact("ana", "webhook", secure.URL), `"delivered"`)
	testkit.Equal(t, "the target", testkit.Receive(t, asked, "a SOCKS request"), secure.Listener.Addr().String())
}
