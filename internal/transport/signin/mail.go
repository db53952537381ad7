package signin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

const mailTimeout = 15 * time.Second

// Mailer makes one attempt at a plain mail.
type Mailer interface {
	SendText(ctx context.Context, to, subject, text string) routing.Result
}

// letter's text takes a username, a URL and the time at which that expires.
type letter struct{ subject, text string }

var (
	invitationLetter = letter{"Sign in to Muster", `You have been invited to Muster, which pages your team. Your username is %s.

%s

The link works once, until %s.
`}
	resetLetter = letter{"Choose a new password for Muster", `Someone has asked for a new password for %s. Choose one here:

%s

The link works once, until %s.
If it was not you, ignore this mail. Your password stays as it is.
`}
)

// Mails reports whether invitations and resets can be mailed.
func (s *Service) Mails() bool { return s.options.Mailer != nil }

// mail's error holds neither the address nor the link.
func (s *Service) mail(ctx context.Context, l letter, link commands.SignInLink) error {
	address, err := s.options.Box.Open(link.User.Email)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	text := fmt.Sprintf(l.text, link.User.Username, s.options.Links.SignIn(link.Secret), link.ExpiresAt.UTC().Format("2 January 2006, 15:04 MST"))
	if result := s.options.Mailer.SendText(ctx, address, l.subject, text); result.Failure != "" {
		return errors.New(result.Detail)
	}
	return nil
}
