package email

import (
	"errors"
	"slices"

	"github.com/wneessen/go-mail/smtp"
)

var errClearLogin = errors.New("the mail server offers no TLS, and the password is not sent in clear")

// login authenticates with XOAUTH2 if it has a token. Otherwise it uses PLAIN, or LOGIN if the server does not offer PLAIN.
// The library's automatic choice allows neither for a relay on the same machine, which rarely has TLS.
type login struct {
	smtp.Auth
	server Server
	token  string
}

func (l *login) Start(info *smtp.ServerInfo) (string, []byte, error) {
	switch {
	case !info.TLS && !isLoopback(l.server.host):
		return "", nil, errClearLogin
	case l.token != "":
		l.Auth = smtp.XOAuth2Auth(l.server.username, l.token)
	case !slices.Contains(info.Auth, "PLAIN") && slices.Contains(info.Auth, "LOGIN"):
		l.Auth = smtp.LoginAuth(l.server.username, l.server.password, l.server.host, true)
	default:
		l.Auth = smtp.PlainAuth("", l.server.username, l.server.password, l.server.host, true)
	}
	return l.Auth.Start(info)
}
