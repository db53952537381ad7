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

// Mailer makes one attempt to send a plain-text email.
type Mailer interface {
	SendText(ctx context.Context, to, subject, text string) routing.Result
}

// emailTemplate is the subject and the text of an email. The text is a format string for a username, a URL and the URL's expiry time.
type emailTemplate struct{ subject, text string }

var (
	invitationEmail = emailTemplate{"Sign in to Muster", `You have been invited to Muster, which pages your team. Your username is %s.

%s

The link works once, until %s.
`}
	resetEmail = emailTemplate{"Choose a new password for Muster", `Someone has asked for a new password for %s. Choose one here:

%s

The link works once, until %s.
If it was not you, ignore this email. Your password stays as it is.
`}
)

// CanSendEmail reports whether invitations and resets can be emailed.
func (s *Service) CanSendEmail() bool { return s.options.Mailer != nil }

// sendEmail sends a link by email. Its error contains neither the address nor the link.
func (s *Service) sendEmail(ctx context.Context, l emailTemplate, link commands.SignInLink) error {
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
