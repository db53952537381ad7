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

var errNoMail = commands.Refuse(commands.Conflict, "This server sends no mail. Ask an admin for a sign-in link.")

type reset struct {
	account events.AccountSlug
	who     string
}

// RequestReset has a link mailed to a user. It answers before it looks for them, so neither
// the answer nor its delay tells whether they exist.
func (s *Service) RequestReset(r *http.Request, account, who string) error {
	if !s.Mails() {
		return errNoMail
	}
	if who = strings.TrimSpace(who); who == "" || len(who) > maxNameLength {
		return commands.InvalidField("username", "Enter your username or your mail address.")
	}
	if len(account) > maxNameLength {
		return commands.InvalidField("account", "This is too long for the name of an account.")
	}
	slug := AccountSlug(account)
	if err := s.requests.take(attemptAt(r, slug, who), s.options.Now()); err != nil {
		return err
	}
	select {
	// Copies, since a part of a form would keep all of it in memory.
	case s.resets <- reset{events.AccountSlug(strings.Clone(string(slug))), strings.Clone(who)}:
		return nil
	default:
		return errBusy
	}
}

// Run mails the resets that are asked for, until the context ends.
func (s *Service) Run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case asked := <-s.resets:
			if err := s.reset(ctx, asked); err != nil && commands.Refusal(err).Kind != commands.NotFound {
				s.options.Logger.Warn("a password reset was not mailed", "account", asked.account, "error", err)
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
	return s.mail(ctx, resetLetter, link)
}
