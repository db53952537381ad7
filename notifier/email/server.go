package email

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/mail"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// Server says how to reach an SMTP server.
type Server struct {
	host               string
	port               int
	implicitTLS        bool
	policy             gomail.TLSPolicy
	username, password string
	from               *mail.Address
	connections        int
	// With oauth, the password is the application's client secret.
	oauth oauthSettings
	// Transport carries the requests for OAuth tokens. If it is nil, [http.DefaultTransport] does.
	Transport http.RoundTripper
	// Roots are the certificate authorities to trust. If it is nil, the system's are used.
	Roots *x509.CertPool
}

// ParseServer parses smtp://USER:PASSWORD@HOST:PORT?from=ADDRESS&tls=POLICY, or smtps:// for
// implicit TLS. Its errors do not repeat the URL, which may hold a password.
func ParseServer(text string) (Server, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "smtp" && u.Scheme != "smtps" {
		return Server{}, errors.New("write it like smtp://user:password@mail.example.org:587?from=muster@example.org, " +
			"with special characters in the password percent-encoded")
	}
	server := Server{host: u.Hostname(), port: 25, implicitTLS: u.Scheme == "smtps", username: u.User.Username()}
	server.password, _ = u.User.Password()
	switch {
	case u.Port() != "":
		server.port, err = strconv.Atoi(u.Port())
		if err != nil || server.port < 1 || server.port > 65535 {
			return Server{}, errors.New("the port must be between 1 and 65535")
		}
	case server.implicitTLS:
		server.port = 465
	case server.username != "":
		server.port = 587
	}
	return server, server.readOptions(u.Query())
}

var optionNames = []string{"from", "tls", "connections", "oauth_client_id", "oauth_tenant", "oauth_token_url", "oauth_scope"}

func (s *Server) readOptions(query url.Values) (err error) {
	for name := range query {
		if !slices.Contains(optionNames, name) {
			return errors.New("the only options are " + strings.Join(optionNames, ", "))
		}
	}
	if err := cmp.Or(s.readOAuth(query), s.readConnections(query.Get("connections"))); err != nil {
		return err
	}
	from := "muster@localhost"
	if s.usesOAuth() {
		from = s.username
	}
	s.from, err = mail.ParseAddress(cmp.Or(query.Get("from"), from))
	if err != nil {
		return errors.New("from is not an email address")
	}
	s.from.Name = cmp.Or(s.from.Name, "Muster")
	switch query.Get("tls") {
	case "":
		s.policy = gomail.TLSOpportunistic
	case "required":
		s.policy = gomail.TLSMandatory
	case "off":
		s.policy = gomail.NoTLS
	default:
		return errors.New("tls must be required or off; left out, STARTTLS is used when the server offers it")
	}
	return nil
}

var microsoftHost = regexp.MustCompile(`(?i)^smtp[a-z-]*\.(office365\.(com|us)|outlook\.com)\.?$`)

func (s *Server) readConnections(given string) (err error) {
	switch {
	case given != "":
		s.connections, err = strconv.Atoi(given)
		if err != nil || s.connections < 1 || s.connections > maxConnections {
			return fmt.Errorf("connections must be a number from 1 to %d", maxConnections)
		}
	case s.usesOAuth() || microsoftHost.MatchString(s.host):
		s.connections = microsoftConnections
	}
	return nil
}

func isLoopback(host string) bool {
	addr, _ := netip.ParseAddr(host)
	return addr.IsLoopback() || host == "localhost"
}
