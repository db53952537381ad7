package email

import (
	"cmp"
	"crypto/x509"
	"errors"
	"net/mail"
	"net/url"
	"strconv"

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

func (s *Server) readOptions(query url.Values) (err error) {
	for name := range query {
		if name != "from" && name != "tls" {
			return errors.New("the only options are from and tls")
		}
	}
	s.from, err = mail.ParseAddress(cmp.Or(query.Get("from"), "muster@localhost"))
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
