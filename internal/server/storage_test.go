package server_test

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func withExternalNATS(t *testing.T) func(*server.Config) {
	t.Helper()
	return func(c *server.Config) { c.NATS = testkit.NATS(t, t.TempDir(), -1).ClientURL() }
}

func TestExistingNATSServerCarriesTheLogAndCanGoAway(t *testing.T) {
	dir := t.TempDir()
	external := testkit.NATS(t, dir, -1)
	address, _ := external.Addr().(*net.TCPAddr)
	f := start(t, func(c *server.Config) { c.NATS = external.ClientURL() })
	source := f.As(f.soc())

	external.Shutdown()
	external.WaitForShutdown()
	testkit.Equal(t, "Retry-After", source.Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`).Header.Get("Retry-After"), "1")
	f.Want(http.StatusServiceUnavailable, "GET //readyz", "")
	f.Want(http.StatusOK, "GET //healthz", "")

	external = testkit.NATS(t, dir, address.Port)
	f.logs.Await(t, "the link to NATS is back")
	source.Send(`{"summary":"Taken"}`)
	f.receiver.Expect(t, "ana page Taken", "ben page Taken")
	f.Want(http.StatusOK, "GET //readyz", "")
	testkit.Must(testkit.ConnectNATS(t, external.ClientURL(), "").Request(promSubject, []byte(`{"summary":"Disk full"}`), testkit.Patience))
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
}

func TestPagingGoesOnWithoutPostgresAndTheListsCatchUp(t *testing.T) {
	database := testkit.Must(url.Parse(testkit.Postgres(t)))
	proxy := testkit.NewProxy(t, database.Host)
	database.Host = proxy.Address
	f := start(t, func(c *server.Config) { c.Postgres = database.String() })
	source := f.As(f.soc())
	testkit.Equal(t, "alerts", testkit.List[views.Alert](f.API, "/alerts"), nil)

	proxy.SetCut(true)
	id := source.Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	f.close()
	f.open()
	f.Want(http.StatusOK, "POST /alerts/"+id+"/acknowledge", "")
	f.receiver.Expect(t, "ana acknowledged Disk full", "ben acknowledged Disk full")
	testkit.Equal(t, "Retry-After", f.Want(http.StatusServiceUnavailable, "GET /alerts", "").Header.Get("Retry-After"), "1")

	proxy.SetCut(false)
	f.logs.Await(t, "the read models have caught up")
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts?state=acknowledged")), 1)
}

func TestStartIsRefusedWithTheCause(t *testing.T) {
	f := start(t, withExternalNATS(t))
	f.close()
	otherKey := filepath.Join(t.TempDir(), "key")
	testkit.Check(t, os.WriteFile(otherKey, []byte("another key of more than thirty-two characters"), 0o600))
	refused := func(change func(*server.Config), cause string) {
		t.Helper()
		config := f.config
		change(&config)
		_, err := server.Start(t.Context(), config)
		testkit.Contains(t, fmt.Sprint(err), cause)
		testkit.Lacks(t, fmt.Sprint(err), "hunter2")
	}
	refused(func(c *server.Config) { c.SecretKeyFile = otherKey }, "not the one that this data was sealed with")
	refused(func(c *server.Config) { c.DataDir = t.TempDir() }, "secret.key is missing")
	refused(func(c *server.Config) { c.OwnerToken = "hunter2" }, "20 characters")
	refused(func(c *server.Config) { c.Listen = "8080" }, "--listen")
	refused(func(c *server.Config) { c.NATS = "nats://u:hunter2@" + testkit.FreeAddress(t) }, "check --nats")
	refused(func(c *server.Config) { c.NATS = "nats://u:hunter2%@127.0.0.1" }, "--nats is not a valid URL")
	refused(func(c *server.Config) { c.Postgres = "postgres://u:hunter2%@127.0.0.1/x" }, "PostgreSQL URL")

	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, f.config.NATS, "")))
	testkit.Must(js.PublishMsg(t.Context(), &nats.Msg{Subject: "muster.log.default", Header: nats.Header{"Muster-Format": {"2"}}}))
	refused(func(*server.Config) {}, "newer version of Muster")
}

func TestKeyFileThatWindowsSavedStillFits(t *testing.T) {
	f := start(t)
	f.close()
	path := filepath.Join(f.config.DataDir, "secret.key")
	testkit.Check(t, os.WriteFile(path, []byte("\ufeff"+strings.TrimSpace(string(testkit.Must(os.ReadFile(path))))+"\r\n"), 0o600))
	f.open()
	f.Want(http.StatusOK, "GET /me", "")
}
