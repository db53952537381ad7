package testkit

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// What the fake Microsoft 365 takes as credentials.
const (
	Mailbox      = "muster@example.org"
	ClientID     = "11111111-2222-3333-4444-555555555555"
	ClientSecret = "the~client.secret"

	mailboxConnections = 3
)

// Microsoft365 is a real SMTP server with Microsoft's rules: it takes only XOAUTH2, and three connections at once.
type Microsoft365 struct {
	Address string
	Arrived chan Mail
	// Tokens is the token endpoint. The test serves it, with or without TLS.
	Tokens http.Handler
	// Hold is called for each message before the server replies, if it is set before the first.
	Hold func()
	// Lifetime is the expires_in of new tokens, in seconds.
	Lifetime atomic.Int64
	// Issued counts the tokens, and Throttled the replies with the code 432.
	Issued, Throttled atomic.Int64

	valid   sync.Map
	sending atomic.Int64
}

// NewMicrosoft365 starts the mail server. It offers STARTTLS if it is given a configuration.
func NewMicrosoft365(tb testing.TB, startTLS *tls.Config) *Microsoft365 {
	tb.Helper()
	listener := Listen(tb)
	m := &Microsoft365{Address: listener.Addr().String(), Arrived: make(chan Mail, 1024)}
	m.Tokens = http.HandlerFunc(m.issue)
	m.Lifetime.Store(3599)
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		_, encrypted := conn.TLSConnectionState()
		return &microsoftSession{mailSession{mail: Mail{Encrypted: encrypted}, arrived: m.Arrived, conn: conn.Conn()}, m}, nil
	}))
	server.Domain, server.AllowInsecureAuth, server.TLSConfig = "localhost", true, startTLS
	go func() { _ = server.Serve(listener) }()
	tb.Cleanup(func() { _ = server.Close() })
	return m
}

// Revoke invalidates every token so far.
func (m *Microsoft365) Revoke() { m.valid.Clear() }

func (m *Microsoft365) issue(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	switch {
	case r.PostFormValue("grant_type") != "client_credentials" || r.PostFormValue("scope") != "https://outlook.office365.com/.default":
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprint(w, `{"error":"invalid_scope","error_description":"AADSTS70011: the scope is not valid"}`)
	case r.PostFormValue("client_id") != ClientID || r.PostFormValue("client_secret") != ClientSecret:
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"error":"invalid_client","error_description":"AADSTS7000215: the secret %s is wrong"}`, r.PostFormValue("client_secret"))
	default:
		token := fmt.Sprint("access-token-", m.Issued.Add(1))
		m.valid.Store("user="+Mailbox+"\x01auth=Bearer "+token+"\x01\x01", true)
		fmt.Fprintf(w, `{"token_type":"Bearer","expires_in":%d,"access_token":%q}`, m.Lifetime.Load(), token)
	}
}

type microsoftSession struct {
	mailSession
	server *Microsoft365
}

func (*microsoftSession) AuthMechanisms() []string { return []string{"XOAUTH2"} }

func (s *microsoftSession) Auth(mechanism string) (sasl.Server, error) {
	if mechanism != "XOAUTH2" {
		return nil, smtp.ErrAuthUnknownMechanism
	}
	return s, nil
}

// Next implements [sasl.Server].
func (s *microsoftSession) Next(response []byte) (challenge []byte, done bool, err error) {
	if _, valid := s.server.valid.Load(string(response)); !valid {
		return nil, true, &smtp.SMTPError{Code: 535, EnhancedCode: smtp.EnhancedCode{5, 7, 3}, Message: "Authentication unsuccessful"}
	}
	s.mail.Username = Mailbox
	return nil, true, nil
}

func (s *microsoftSession) Data(r io.Reader) error {
	defer s.server.sending.Add(-1)
	if s.server.sending.Add(1) > mailboxConnections {
		s.server.Throttled.Add(1)
		return &smtp.SMTPError{Code: 432, EnhancedCode: smtp.EnhancedCode{4, 3, 2}, Message: "Concurrent connections limit exceeded"}
	}
	if s.server.Hold != nil {
		s.server.Hold()
	}
	return s.mailSession.Data(r)
}
