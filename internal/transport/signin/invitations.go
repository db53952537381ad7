package signin

import (
	"context"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/views"
)

// Invite issues a link for a user whom the caller manages, and emails it if it can.
func (s *Service) Invite(ctx context.Context, caller engine.Caller, userRef string) (views.Invitation, error) {
	link, err := engine.Decide(ctx, caller, func(tx *commands.Tx) (commands.SignInLink, error) { return tx.Invite(userRef) })
	if err != nil {
		return views.Invitation{}, err
	}
	return s.Deliver(ctx, link), nil
}

// Deliver emails an invitation that has been committed. If that fails, the link can still be passed on by hand.
func (s *Service) Deliver(ctx context.Context, link commands.SignInLink) views.Invitation {
	invitation := views.For{Links: s.options.Links}.Invitation(link)
	switch {
	case !s.CanSendEmail() || link.User.Email == "":
	case link.User.EmailTrust == "":
		invitation.Warning = "The link was not emailed, because a token with limits entered the address. Pass it on yourself."
	default:
		if err := s.sendEmail(ctx, invitationEmail, link); err != nil {
			invitation.Warning = "The link was not emailed: " + err.Error() + ". Pass it on yourself."
		} else {
			invitation.Mailed = true
		}
	}
	return invitation
}
