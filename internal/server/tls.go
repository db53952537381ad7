package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

// certificate reloads its files when they change, so renewal needs no restart. A nil certificate means no TLS.
type certificate struct {
	certFile, keyFile string
	logger            *slog.Logger

	mu      sync.Mutex
	stamp   string
	current *tls.Certificate
}

func loadCertificate(config Config) (*certificate, error) {
	if (config.TLSCert == "") != (config.TLSKey == "") {
		return nil, errors.New("--tls-cert and --tls-key must be given together")
	}
	if config.TLSCert == "" {
		return nil, nil //nolint:nilnil // No TLS.
	}
	c := &certificate{certFile: config.TLSCert, keyFile: config.TLSKey, logger: config.Logger}
	if err := c.reload(); err != nil {
		return nil, fmt.Errorf("cannot use --tls-cert and --tls-key: %w", err)
	}
	return c, nil
}

func (c *certificate) reload() error {
	stamp := ""
	for _, file := range []string{c.certFile, c.keyFile} {
		if info, err := os.Stat(file); err == nil {
			stamp += fmt.Sprint(info.ModTime(), info.Size())
		}
	}
	if c.current != nil && stamp == c.stamp {
		return nil
	}
	c.stamp = stamp
	chain, chainErr := os.ReadFile(c.certFile)
	key, keyErr := os.ReadFile(c.keyFile)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return err
	}
	pair, err := tls.X509KeyPair(payload.Text(chain), payload.Text(key))
	if err == nil {
		c.current = &pair
	}
	return err
}

func (c *certificate) config() *tls.Config {
	if c == nil {
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if err := c.reload(); err != nil {
			c.logger.Warn("the certificate's files have changed and cannot be used; keeping the previous certificate", "error", err)
		}
		return c.current, nil
	}}
}

func (c *certificate) path() string {
	if c == nil {
		return ""
	}
	absolute, _ := filepath.Abs(c.certFile) // It has been read.
	return absolute
}

func (s *Server) warnIfExposed(flag string, at net.Addr) {
	if address, ok := at.(*net.TCPAddr); ok && !address.IP.IsLoopback() && s.certificate == nil {
		s.config.Logger.Warn("listening beyond loopback without TLS, so tokens are sent unencrypted; use --tls-cert and --tls-key, or a proxy that has TLS",
			"flag", flag, "address", address.String())
	}
}
