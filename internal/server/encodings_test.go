package server_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"golang.org/x/text/encoding/unicode"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// savedByWindows writes a text as Notepad and as PowerShell would.
func savedByWindows(t *testing.T, text []byte) []string {
	t.Helper()
	lines := strings.ReplaceAll(string(text), "\n", "\r\n")
	return []string{keyFile(t, "\ufeff"+lines), keyFile(t, testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(lines)))}
}

func TestCertificatesForNATSMayBeSavedByWindows(t *testing.T) {
	clean := selfSigned(t, filepath.Join(t.TempDir(), "tls.pem"))
	external := testkit.NATS(t, t.TempDir(), -1, func(o *natsserver.Options) {
		o.TLSConfig = testkit.Must(natsserver.GenTLSConfig(&natsserver.TLSConfigOpts{CertFile: clean, KeyFile: clean, CaFile: clean, Verify: true}))
	})
	key := keyFile(t, secrets.NewKey())
	for _, file := range savedByWindows(t, testkit.Must(os.ReadFile(clean))) {
		start(t, func(c *server.Config) {
			c.NATS, c.NATSCA, c.NATSCert, c.NATSKey, c.SecretKeyFile = external.ClientURL(), file, file, file, key
		}).close()
	}
}

func TestCredentialsForNATSMayBeSavedByWindows(t *testing.T) {
	operator, user, resolver := testkit.Must(nkeys.CreateOperator()), testkit.Must(nkeys.CreateUser()), &natsserver.MemAccResolver{}
	newAccount := func(storage int64) nkeys.KeyPair {
		keys := testkit.Must(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(testkit.Must(keys.PublicKey()))
		claims.Limits.DiskStorage, claims.Limits.MemoryStorage = storage, storage
		testkit.Check(t, resolver.Store(claims.Subject, testkit.Must(claims.Encode(operator))))
		return keys
	}
	system, account := newAccount(0), newAccount(jwt.NoLimit)
	external := testkit.NATS(t, t.TempDir(), -1, func(o *natsserver.Options) {
		o.TrustedKeys, o.AccountResolver, o.SystemAccount = []string{testkit.Must(operator.PublicKey())}, resolver, testkit.Must(system.PublicKey())
	})
	token, key := testkit.Must(jwt.NewUserClaims(testkit.Must(user.PublicKey())).Encode(account)), keyFile(t, secrets.NewKey())
	for _, file := range savedByWindows(t, testkit.Must(jwt.FormatUserConfig(token, testkit.Must(user.Seed())))) {
		start(t, func(c *server.Config) { c.NATS, c.NATSCreds, c.SecretKeyFile = external.ClientURL(), file, key }).close()
	}
	testkit.Contains(t, refusal(t, func(c *server.Config) { c.NATS, c.NATSCreds = external.ClientURL(), key }), "not a NATS user's credentials file")
}

func TestKeyFileMayBeJoinedFromOthersAndACommentIsNoKey(t *testing.T) {
	old := secrets.NewKey()
	f := start(t, func(c *server.Config) { c.SecretKeyFile = keyFile(t, old) })
	f.close()
	f.config.SecretKeyFile = keyFile(t, "\ufeff"+secrets.NewKey()+"\r\ufeff"+old)
	f.open()
	commented := keyFile(t, "# The first key seals, and the others only open.", old)
	testkit.Contains(t, refusal(t, func(c *server.Config) { c.SecretKeyFile = commented }), "has a comment")
}
