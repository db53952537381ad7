// Package email delivers messages over SMTP, with a text and an HTML part.
package email

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"strings"
	"sync/atomic"

	gomail "github.com/wneessen/go-mail"

	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	// SMTP servers limit each client's connections, commonly to 50.
	maxConnections = 32
	// Microsoft 365 allows a mailbox three connections, and replies to further connections with codeTooManyConnections.
	microsoftConnections   = 3
	codeTooManyConnections = 432
	codeLoginRefused       = 535
)

// Channel implements [notifier.Channel].
type Channel struct {
	server      Server
	connections chan struct{}
	// fewer replaces connections once the server has complained of too many.
	fewer     chan struct{}
	throttled atomic.Bool
	// tokens is nil without OAuth.
	tokens *tokenSource
}

// New returns a channel that sends through the SMTP server. The operator chose that server, so netguard does not check its address.
func New(server Server) *Channel {
	limit := cmp.Or(server.connections, maxConnections)
	c := &Channel{server: server, connections: make(chan struct{}, limit)}
	c.fewer = c.connections
	if limit > microsoftConnections {
		c.fewer = make(chan struct{}, microsoftConnections)
	}
	if server.usesOAuth() {
		c.tokens = newTokenSource(server)
	}
	return c
}

// Limits implements [notifier.Channel].
func (c *Channel) Limits() notifier.Limits {
	return notifier.Limits{Concurrency: 2, Bundle: 1000, Connections: cap(c.slots())}
}

func (c *Channel) slots() chan struct{} {
	if c.throttled.Load() {
		return c.fewer
	}
	return c.connections
}

// Send implements [notifier.Channel].
func (c *Channel) Send(ctx context.Context, message notifier.Message) routing.Result {
	msg, err := compose(c.server.from, message)
	if err != nil {
		return notifier.Final("the contact's email address is not valid")
	}
	return c.send(ctx, msg)
}

// SendText makes one attempt at a plain-text email that is not about an alert.
func (c *Channel) SendText(ctx context.Context, to, subject, text string) routing.Result {
	msg, err := envelope(c.server.from, to, subject)
	if err != nil {
		return notifier.Final("the email address is not valid")
	}
	msg.SetMessageIDWithValue(rand.Text() + domainOf(c.server.from))
	msg.SetBodyString(gomail.TypeTextPlain, text)
	return c.send(ctx, msg)
}

func (c *Channel) send(ctx context.Context, msg *gomail.Msg) routing.Result {
	slots := c.slots()
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-ctx.Done():
		return notifier.Transient("every connection to the mail server is busy")
	}
	auth := &login{server: c.server}
	if c.tokens != nil {
		var err error
		if auth.token, err = c.tokens.get(ctx); err != nil {
			return tokenFailure(err)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	client, err := c.newClient(ctx, auth)
	if err != nil {
		return notifier.Transient("the mail server's settings are not valid")
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return c.sessionFailure(ctx, err, auth)
	}
	err = client.SendWithSMTPClient(session, msg)
	// Once the server has accepted the message, a failed QUIT must not cause a retry.
	_ = client.CloseWithSMTPClient(session)
	if err == nil || msg.IsDelivered() {
		return routing.Result{}
	}
	return c.sendFailure(ctx, err)
}

func (c *Channel) newClient(attempt context.Context, auth *login) (*gomail.Client, error) {
	secure := &tls.Config{ServerName: c.server.host, RootCAs: c.server.Roots, MinVersion: tls.VersionTLS12}
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		// The library respects a context only while it dials.
		context.AfterFunc(attempt, func() { _ = conn.Close() })
		if c.server.implicitTLS {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}
	options := []gomail.Option{gomail.WithTLSPolicy(c.server.policy), gomail.WithTLSConfig(secure), gomail.WithDialContextFunc(dial), gomail.WithoutNoop()}
	if c.server.implicitTLS {
		options = append(options, gomail.WithSSL())
	}
	if c.server.username != "" {
		options = append(options, gomail.WithSMTPAuthCustom(auth))
	}
	return gomail.NewClient(c.server.host, append(options, gomail.WithPort(c.server.port))...)
}

// sessionFailure always returns a transient failure, because the fault lies with the SMTP server or its settings, not with the contact.
func (c *Channel) sessionFailure(ctx context.Context, err error, auth *login) routing.Result {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		switch {
		case reply.Code == codeTooManyConnections:
			return c.throttle()
		case reply.Code == codeLoginRefused && c.tokens != nil:
			c.tokens.forget(auth.token)
			return notifier.Transient("the mail server refused the OAuth token (SMTP 535); check that the application may send as the mailbox")
		}
		return notifier.Transient(fmt.Sprintf("the mail server refused the connection or the login (SMTP %d)", reply.Code))
	}
	if errors.Is(err, errClearLogin) {
		return notifier.Transient(errClearLogin.Error())
	}
	// The library's error for this has no type of its own.
	if strings.Contains(err.Error(), "does not support STARTTLS") {
		return notifier.Transient("the mail server offers no STARTTLS, which tls=required asks for")
	}
	return notifier.NetworkFailure(errors.Join(ctx.Err(), err))
}

// sendFailure reports only the reply code, because the reply's text usually contains the address.
func (c *Channel) sendFailure(ctx context.Context, err error) routing.Result {
	failure, ok := errors.AsType[*gomail.SendError](err)
	if !ok || failure.ErrorCode() < 400 {
		result := notifier.NetworkFailure(errors.Join(ctx.Err(), err))
		// The whole message was written and only the server's reply is missing, so the email may have been delivered.
		result.Unconfirmed = ok && failure.Reason == gomail.ErrSMTPDataClose
		return result
	}
	if failure.ErrorCode() == codeTooManyConnections {
		return c.throttle()
	}
	detail := fmt.Sprintf("the mail server returned SMTP %d", failure.ErrorCode())
	if failure.ErrorCode() >= 500 {
		return notifier.Final(detail)
	}
	return notifier.Transient(detail)
}

// throttle lowers the limit on connections until the next restart, for a Microsoft 365 server that Muster did not recognise.
func (c *Channel) throttle() routing.Result {
	c.throttled.Store(true)
	return notifier.Transient("the mail server has too many connections for this mailbox (SMTP 432)")
}
