package testkit

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// SMTPPassword is the only one that the mail server accepts. Signing in is optional.
const SMTPPassword = "mail-password-1"

// Mail is one message as the mail server got it.
type Mail struct {
	Username, From, To string
	Data               []byte
	Encrypted          bool
}

// SMTP starts a mail server. It refuses a recipient whose name is a reply code, such as 550@example.org, with that code.
// It hangs up on mail for lost@example.org once it has taken it.
func SMTP(tb testing.TB) (address string, arrived <-chan Mail) {
	tb.Helper()
	return SMTPOn(tb, Listen(tb), nil)
}

// SMTPOn is like SMTP, and offers STARTTLS if it is given a configuration.
func SMTPOn(tb testing.TB, listener net.Listener, startTLS *tls.Config) (address string, arrived <-chan Mail) {
	tb.Helper()
	mails := make(chan Mail, 1024)
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		_, encrypted := conn.TLSConnectionState()
		return &mailSession{mail: Mail{Encrypted: encrypted}, arrived: mails, conn: conn.Conn()}, nil
	}))
	server.Domain, server.AllowInsecureAuth, server.TLSConfig = "localhost", true, startTLS
	go func() { _ = server.Serve(listener) }()
	tb.Cleanup(func() { _ = server.Close() })
	return listener.Addr().String(), mails
}

type mailSession struct {
	mail    Mail
	arrived chan<- Mail
	conn    net.Conn
}

func (*mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, username, password string) error {
		s.mail.Username = username
		if password != SMTPPassword {
			return errors.New("wrong password")
		}
		return nil
	}), nil
}

func (s *mailSession) Mail(from string, _ *smtp.MailOptions) error {
	s.mail.From = from
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	name, _, _ := strings.Cut(to, "@")
	if code, err := strconv.Atoi(name); err == nil {
		return &smtp.SMTPError{Code: code, Message: "no mail for " + to}
	}
	s.mail.To = to
	return nil
}

func (s *mailSession) Data(r io.Reader) (err error) {
	s.mail.Data, err = io.ReadAll(r)
	if err == nil {
		s.arrived <- s.mail
	}
	if s.mail.To == "lost@example.org" {
		return s.conn.Close()
	}
	return err
}

func (*mailSession) Reset()        {}
func (*mailSession) Logout() error { return nil }
