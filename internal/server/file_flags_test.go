package server_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func refusal(t *testing.T, configure func(*server.Config)) string {
	t.Helper()
	config := server.Config{Storage: server.Storage{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", NATSListen: server.Off, Logger: testkit.Quiet()}
	configure(&config)
	running, err := server.Start(t.Context(), config)
	if err == nil {
		running.Close()
	}
	return fmt.Sprint(err)
}

func TestKeyInThePlaceOfItsFileIsRefusedAndNotQuoted(t *testing.T) {
	t.Chdir(t.TempDir())
	file, external := selfSigned(t, filepath.Join(t.TempDir(), "tls.pem")), withExternalNATS(t)
	seed, _, _ := broker.NewIssuerKey()
	for _, key := range []string{string(testkit.Must(os.ReadFile(file))), secrets.NewKey(), string(seed)} {
		check := func(flag, message string) {
			testkit.Contains(t, message, flag+" takes the name of a file")
			testkit.Equal(t, "quoted", strings.Contains(message, key), false)
		}
		for flag, configure := range map[string]func(*server.Config){
			"--secret-key-file":    func(c *server.Config) { c.SecretKeyFile = key },
			"--nats-auth-key-file": func(c *server.Config) { c.NATSAuthKeyFile = key },
			"--tls-cert":           func(c *server.Config) { c.TLSCert, c.TLSKey = key, file },
			"--tls-key":            func(c *server.Config) { c.TLSCert, c.TLSKey = file, key },
			"--nats-key":           func(c *server.Config) { c.NATSCert, c.NATSKey = file, key },
			"--nats-creds":         func(c *server.Config) { c.NATSCreds = key },
		} {
			check(flag, refusal(t, func(c *server.Config) {
				external(c)
				configure(c)
			}))
		}
		check("--secret-key-file", fmt.Sprint(restore(t.Context(), nil, server.Storage{DataDir: t.TempDir()}, key)))
	}
}

func TestFilesForNATSThatWouldBeIgnoredAreRefused(t *testing.T) {
	testkit.Contains(t, refusal(t, func(c *server.Config) { c.NATSCert, c.NATSKey = "tls.crt", "tls.key" }), "need --nats")
	external := withExternalNATS(t)
	testkit.Contains(t, refusal(t, func(c *server.Config) {
		external(c)
		c.NATSCert = "tls.crt"
	}), "must be given together")
}
