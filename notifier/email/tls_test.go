//go:debug x509usefallbackroots=1

package email_test

import (
	"crypto/tls"
	"crypto/x509"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// trusted has the only certificate that this process trusts. It is for 127.0.0.1, and not for localhost.
var trusted = sync.OnceValue(func() *tls.Config {
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	x509.SetFallbackRoots(roots)
	return &tls.Config{Certificates: lender.TLS.Certificates, MinVersion: tls.VersionTLS12}
})

func TestMailIsEncryptedUnlessThatIsTurnedOff(t *testing.T) {
	offering, offered := testkit.SMTPOn(t, testkit.Listen(t), trusted())
	implicit, wrapped := testkit.SMTPOn(t, tls.NewListener(testkit.Listen(t), trusted()), nil)
	login := "pager:" + testkit.SMTPPassword + "@"
	for name, c := range map[string]struct {
		server    string
		arrived   <-chan testkit.Mail
		encrypted bool
	}{
		"offered":        {"smtp://" + login + offering, offered, true},
		"required":       {"smtp://" + login + offering + "?tls=required", offered, true},
		"off":            {"smtp://" + login + offering + "?tls=off", offered, false},
		"from the start": {"smtps://" + login + implicit, wrapped, true},
	} {
		testkit.Equal(t, name, send(t.Context(), c.server, "ana@example.org", events.Content{Summary: "Disk full"}), routing.Result{})
		got := testkit.Receive(t, c.arrived, "the mail")
		testkit.Equal(t, name+": encrypted", got.Encrypted, c.encrypted)
		testkit.Equal(t, name+": login", got.Username, "pager")
	}
}

func TestCertificateForAnotherHostIsNamedAsTheCause(t *testing.T) {
	offering, _ := testkit.SMTPOn(t, testkit.Listen(t), trusted())
	implicit, _ := testkit.SMTPOn(t, tls.NewListener(testkit.Listen(t), trusted()), nil)
	for _, server := range []string{"smtp://" + offering, "smtp://" + offering + "?tls=required", "smtps://" + implicit} {
		result := send(t.Context(), strings.Replace(server, "127.0.0.1", "localhost", 1), "ana@example.org", events.Content{})
		testkit.Equal(t, server, result, notifier.Transient("the TLS certificate is not trusted, has expired or is for another host"))
	}
}
