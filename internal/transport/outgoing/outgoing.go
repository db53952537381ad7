// Package outgoing makes the transports for the server's outgoing HTTP, with the operator's proxy and certificate authorities.
package outgoing

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/notifier/netguard"
)

const dialTimeout = 10 * time.Second

// Settings are the operator's flags.
type Settings struct {
	Proxy   string
	NoProxy string
	CAFile  string
}

// Network is how the server reaches other hosts. Its zero value connects directly, and trusts the system's certificate authorities.
type Network struct {
	proxy  *url.URL
	bypass bypassList
	roots  *x509.CertPool
}

// New checks the settings. Its errors do not repeat the proxy's URL, which may hold a password.
func New(settings Settings) (network Network, err error) {
	if settings.Proxy == "" && settings.NoProxy != "" {
		return network, errors.New("--no-proxy needs --proxy")
	}
	var proxyErr, bypassErr, rootsErr error
	network.proxy, proxyErr = parseProxy(settings.Proxy)
	network.bypass, bypassErr = parseBypassList(settings.NoProxy)
	network.roots, rootsErr = readRoots(settings.CAFile)
	return network, errors.Join(proxyErr, bypassErr, rootsErr)
}

func parseProxy(written string) (proxy *url.URL, err error) {
	if written = strings.TrimSpace(written); written == "" {
		return proxy, nil
	}
	if !strings.Contains(written, "://") {
		written = "http://" + written
	}
	proxy, err = url.Parse(written)
	switch {
	case err != nil || proxy.Hostname() == "" || strings.Trim(proxy.Path, "/")+proxy.RawQuery+proxy.Fragment != "":
		return nil, errors.New("--proxy is not a proxy's URL; write one like http://user:password@host:3128, " +
			"and percent-encode any \\ / ? # or % in the username and the password")
	case !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, proxy.Scheme):
		return nil, errors.New("--proxy must begin with http://, https:// or socks5://")
	}
	return proxy, nil
}

// readRoots adds a file's certificates to the system's, since public providers must stay trusted.
func readRoots(path string) (roots *x509.CertPool, err error) {
	if path == "" {
		return roots, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read --ca-file: %w", err)
	}
	if roots, err = x509.SystemCertPool(); err != nil {
		roots = x509.NewCertPool()
	}
	// Windows exports a certificate as DER by default.
	if certificate, err := x509.ParseCertificate(data); err == nil {
		roots.AddCert(certificate)
	} else if !roots.AppendCertsFromPEM(payload.Text(data)) {
		return nil, errors.New("--ca-file holds no certificate in PEM or DER")
	}
	return roots, nil
}

// Roots returns the certificate authorities to trust, or nil for the system's.
func (n Network) Roots() *x509.CertPool { return n.roots }

// ProxyHost returns the proxy's host and port, which are safe to log. It is empty if there is no proxy.
func (n Network) ProxyHost() string {
	if n.proxy == nil {
		return ""
	}
	return n.proxy.Host
}

// Guarded returns the transport for addresses that users give.
func (n Network) Guarded(guard netguard.Guard) *Transport {
	t := n.transport(guard.Transport())
	t.check = newDestinations(guard, net.DefaultResolver.LookupNetIP).check
	return t
}

// Unguarded returns a transport for addresses that the operator gives. It keeps no connection open.
// Without --proxy, it uses the proxy that fallback chooses, if that is not nil.
func (n Network) Unguarded(fallback func(*http.Request) (*url.URL, error)) *Transport {
	direct := &http.Transport{DisableKeepAlives: true}
	if n.proxy == nil {
		direct.Proxy = fallback
	}
	return n.transport(direct)
}

func (n Network) transport(direct *http.Transport) *Transport {
	if n.roots != nil {
		direct.TLSClientConfig = &tls.Config{RootCAs: n.roots, MinVersion: tls.VersionTLS12}
	}
	t := &Transport{direct: direct, bypass: n.bypass}
	if n.proxy != nil {
		t.proxied = direct.Clone()
		// This transport dials nothing but the proxy, which the operator chose.
		t.proxied.DialContext = dialProxy
		t.proxied.Proxy = http.ProxyURL(n.proxy)
		t.proxied.OnProxyConnectResponse = checkTunnel
	}
	return t
}
