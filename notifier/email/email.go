// Package email delivers messages over SMTP, with a text and an HTML part.
package email

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Mail servers limit one client's connections, commonly to 50.
const maxConnections = 32

// Channel implements [notifier.Channel].
type Channel struct {
	server      Server
	connections chan struct{}
}

// New returns a channel that hands its mail to the server. The operator chose that server,
// so its address is not guarded.
func New(server Server) *Channel {
	return &Channel{server: server, connections: make(chan struct{}, maxConnections)}
}

// Limits implements [notifier.Channel].
func (*Channel) Limits() notifier.Limits {
	return notifier.Limits{Concurrency: 2, Bundle: 1000, Connections: maxConnections}
}

// Send implements [notifier.Channel].
func (c *Channel) Send(ctx context.Context, message notifier.Message) routing.Result {
	letter, err := compose(c.server.from, message)
	if err != nil {
		return notifier.Final("the contact's mail address is not valid")
	}
	return c.send(ctx, letter)
}

// SendText makes one attempt at a plain mail that is about no alert.
func (c *Channel) SendText(ctx context.Context, to, subject, text string) routing.Result {
	letter, err := envelope(c.server.from, to, subject)
	if err != nil {
		return notifier.Final("the mail address is not valid")
	}
	letter.SetMessageIDWithValue(rand.Text() + domainOf(c.server.from))
	letter.SetBodyString(gomail.TypeTextPlain, text)
	return c.send(ctx, letter)
}

func (c *Channel) send(ctx context.Context, letter *gomail.Msg) routing.Result {
	select {
	case c.connections <- struct{}{}:
		defer func() { <-c.connections }()
	case <-ctx.Done():
		return notifier.Transient("every connection to the mail server is busy")
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := c.newClient(ctx)
	if err != nil {
		return notifier.Transient("the mail server's settings are not valid")
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return sessionFailure(ctx, err)
	}
	err = client.SendWithSMTPClient(session, letter)
	// Once the server has taken the message, a failed goodbye must not send it again.
	_ = client.CloseWithSMTPClient(session)
	if err == nil || letter.IsDelivered() {
		return routing.Result{}
	}
	return sendFailure(ctx, err)
}

func (c *Channel) newClient(attempt context.Context) (*gomail.Client, error) {
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		// The library heeds a context only while it dials.
		context.AfterFunc(attempt, func() { _ = conn.Close() })
		if c.server.implicitTLS {
			return tls.Client(conn, &tls.Config{ServerName: c.server.host, MinVersion: tls.VersionTLS12}), nil
		}
		return conn, nil
	}
	options := []gomail.Option{gomail.WithTLSPolicy(c.server.policy), gomail.WithDialContextFunc(dial), gomail.WithoutNoop()}
	if c.server.implicitTLS {
		options = append(options, gomail.WithSSL())
	}
	if c.server.username != "" {
		options = append(options, gomail.WithSMTPAuthCustom(&login{server: c.server}))
	}
	return gomail.NewClient(c.server.host, append(options, gomail.WithPort(c.server.port))...)
}

// sessionFailure is never final: it is the mail server or its settings that are wrong, not the contact.
func sessionFailure(ctx context.Context, err error) routing.Result {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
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

// sendFailure names only the code, since a server's reply usually quotes the address.
func sendFailure(ctx context.Context, err error) routing.Result {
	failure, ok := errors.AsType[*gomail.SendError](err)
	if !ok || failure.ErrorCode() < 400 {
		result := notifier.NetworkFailure(errors.Join(ctx.Err(), err))
		// The whole message had been written, and only the server's answer is missing.
		result.Unconfirmed = ok && failure.Reason == gomail.ErrSMTPDataClose
		return result
	}
	detail := fmt.Sprintf("the mail server answered SMTP %d", failure.ErrorCode())
	if failure.ErrorCode() >= 500 {
		return notifier.Final(detail)
	}
	return notifier.Transient(detail)
}
