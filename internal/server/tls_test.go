package server_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/client"
)

// selfSigned writes a certificate for the loopback address, and its key, into one file.
func selfSigned(t *testing.T, path string) string {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: testkit.Must(x509.CreateCertificate(rand.Reader, template, template, public, private))})
	text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: testkit.Must(x509.MarshalPKCS8PrivateKey(private))})...)
	// Some more bytes each time, since two writes can share a file's time.
	old, _ := os.ReadFile(path)
	testkit.Check(t, os.WriteFile(path, append(text, make([]byte, len(old))...), 0o600))
	return path
}

func TestTLSCoversHTTPAndNATSAndFollowsARenewal(t *testing.T) {
	file := selfSigned(t, filepath.Join(t.TempDir(), "tls.pem"))
	f := start(t, func(c *server.Config) { c.TLSCert, c.TLSKey = file, file })
	call := func(certificate string) error {
		_, err := client.Client{URL: f.URL, Token: ownerToken, Certificate: certificate}.Do(t.Context(), http.MethodGet, "/me", nil)
		return err
	}
	testkit.Check(t, call(file))
	testkit.Contains(t, fmt.Sprint(call("")), "certificate")
	testkit.Contains(t, fmt.Sprint(call(selfSigned(t, filepath.Join(t.TempDir(), "other.pem")))), "its certificate is not the one")
	selfSigned(t, file)
	testkit.Check(t, call(file))
	conn := testkit.ConnectNATS(t, f.server.NATSURL, ownerToken, nats.RootCAs(file))
	testkit.Equal(t, "NATS requires TLS", conn.TLSRequired(), true)

	config := f.config
	config.TLSKey = ""
	_, err := server.Start(t.Context(), config)
	testkit.Contains(t, fmt.Sprint(err), "must be given together")
}

func TestExistingNATSServerCanAskForAClientCertificate(t *testing.T) {
	file := selfSigned(t, filepath.Join(t.TempDir(), "tls.pem"))
	authorities := x509.NewCertPool()
	authorities.AppendCertsFromPEM(testkit.Must(os.ReadFile(file)))
	external := testkit.NATS(t, t.TempDir(), -1, func(o *natsserver.Options) {
		o.TLSConfig = &tls.Config{
			Certificates: []tls.Certificate{testkit.Must(tls.LoadX509KeyPair(file, file))}, ClientCAs: authorities, ClientAuth: tls.RequireAndVerifyClientCert,
		}
	})
	f := start(t, func(c *server.Config) {
		c.NATS, c.NATSCA, c.NATSCert, c.NATSKey = external.ClientURL(), file, file, file
	})
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	f.close()
	f.config.NATSCert, f.config.NATSKey = "", ""
	_, err := server.Start(t.Context(), f.config)
	testkit.Contains(t, fmt.Sprint(err), "cannot connect to NATS")
}
