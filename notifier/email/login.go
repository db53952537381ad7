package email

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/wneessen/go-mail/smtp"
)

var errClearLogin = errors.New("the mail server offers no TLS, and the password is not sent in clear")

// login authenticates with PLAIN, or with LOGIN if the server does not offer PLAIN. The library's
// automatic choice allows neither for a relay on the same machine, which rarely has TLS.
type login struct {
	smtp.Auth
	server Server
}

func (l *login) Start(info *smtp.ServerInfo) (string, []byte, error) {
	addr, _ := netip.ParseAddr(l.server.host)
	if !info.TLS && !addr.IsLoopback() && l.server.host != "localhost" {
		return "", nil, errClearLogin
	}
	l.Auth = smtp.PlainAuth("", l.server.username, l.server.password, l.server.host, true)
	if !slices.Contains(info.Auth, "PLAIN") && slices.Contains(info.Auth, "LOGIN") {
		l.Auth = smtp.LoginAuth(l.server.username, l.server.password, l.server.host, true)
	}
	return l.Auth.Start(info)
}
