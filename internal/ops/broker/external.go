package broker

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

// External is an external NATS server or cluster, with the credentials for it.
type External struct {
	URLs string
	// These fields are optional file paths. Each connection reads the files again, so renewing them needs no restart.
	CA, Cert, Key, Creds string
}

// options avoids the client's own file readers, which accept neither a byte-order mark nor UTF-16.
func (e External) options() []nats.Option {
	// Frequent pings make the client replace a dead connection before a lease expires.
	options := []nats.Option{nats.PingInterval(time.Second), nats.MaxPingsOutstanding(2), nats.Timeout(time.Second)}
	var certificate nats.TLSCertHandler
	var authorities nats.RootCAsHandler
	if e.CA != "" {
		authorities = e.authorities
	}
	if e.Cert != "" {
		certificate = e.certificate
	}
	if certificate != nil || authorities != nil {
		options = append(options, nats.ClientTLSConfig(certificate, authorities))
	}
	if e.Creds != "" {
		options = append(options, nats.UserJWT(func() (string, error) {
			token, _, err := e.credentials()
			return token, err
		}, func(nonce []byte) ([]byte, error) {
			_, keys, err := e.credentials()
			if err != nil {
				return nil, err
			}
			return keys.Sign(nonce)
		}))
	}
	return options
}

func readText(flag, path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", flag, err)
	}
	return payload.Text(data), nil
}

func (e External) authorities() (*x509.CertPool, error) {
	text, err := readText("--nats-ca", e.CA)
	pool := x509.NewCertPool()
	if err == nil && !pool.AppendCertsFromPEM(text) {
		err = errors.New("--nats-ca holds no certificate in PEM")
	}
	return pool, err
}

func (e External) certificate() (tls.Certificate, error) {
	chain, chainErr := readText("--nats-cert", e.Cert)
	key, keyErr := readText("--nats-key", e.Key)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		err = fmt.Errorf("cannot use --nats-cert and --nats-key: %w", err)
	}
	return pair, err
}

func (e External) credentials() (token string, keys nkeys.KeyPair, err error) {
	text, err := readText("--nats-creds", e.Creds)
	if err != nil {
		return "", nil, err
	}
	keys, err = nkeys.ParseDecoratedUserNKey(text)
	if err != nil {
		return "", nil, errors.New("--nats-creds is not a NATS user's credentials file")
	}
	token, err = nkeys.ParseDecoratedJWT(text)
	return token, keys, err
}
