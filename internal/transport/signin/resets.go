package signin

import (
	"context"
	"net/http"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

const (
	maxWaitingResets = 256
	maxNameLength    = 254
)

var errNoEmail = commands.Refuse(commands.Conflict, "This server cannot send email. Ask an admin for a sign-in link.")

type reset struct {
	account events.AccountSlug
	who     string
}

// RequestReset queues a password reset email. It returns before it looks the user up,
// so that neither the response nor its timing reveals whether the user exists.
func (s *Service) RequestReset(r *http.Request, account, who string) error {
	if !s.CanSendEmail() {
		return errNoEmail
	}
	who = strings.TrimSpace(who)
	if who == "" || len(who) > maxNameLength {
		return commands.InvalidField("username", "Enter your username or your email address.")
	}
	if len(account) > maxNameLength {
		return commands.InvalidField("account", "This is too long for the name of an account.")
	}
	slug := AccountSlug(account)
	if err := s.requests.take(attemptAt(r, slug, who), s.options.Now()); err != nil {
		return err
	}
	select {
	// The strings are cloned, because a substring would keep the whole form in memory.
	case s.resets <- reset{events.AccountSlug(strings.Clone(string(slug))), strings.Clone(who)}:
		return nil
	default:
		return errBusy
	}
}

// Run sends the queued password reset emails, until the context ends.
func (s *Service) Run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case asked := <-s.resets:
			if err := s.reset(ctx, asked); err != nil && commands.Refusal(err).Kind != commands.NotFound {
				s.options.Logger.Warn("a password reset was not emailed", "account", asked.account, "error", err)
			}
		}
	}
}

func (s *Service) reset(ctx context.Context, asked reset) error {
	account := s.options.Engine.Account(asked.account)
	if account == nil {
		return commands.Missing("account")
	}
	link, err := engine.Decide(ctx, asServer(account), func(tx *commands.Tx) (commands.SignInLink, error) { return tx.IssueReset(asked.who) })
	if err != nil {
		return err
	}
	return s.sendEmail(ctx, resetEmail, link)
}
