package signin

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

// Link is what the page of a one-time link needs to know.
type Link struct {
	Username string
	Purpose  events.SignInPurpose
	// NeedsPassword means that the link cannot be used without choosing a password.
	NeedsPassword, HasPassword bool
	// NeedsZone means that the user has not chosen a time zone.
	NeedsZone bool
}

// Peek describes a link without using it up, since email scanners open links too.
func (s *Service) Peek(secret string) (Link, error) { return s.peek(s.accountOf(secret), secret) }

func (s *Service) peek(account *engine.Account, secret string) (Link, error) {
	if account == nil {
		return Link{}, commands.ErrDeadSignInLink
	}
	state := account.State()
	issued, err := commands.FindSignInLink(state, secret, s.options.Now())
	if err != nil {
		return Link{}, err
	}
	link := Link{Username: state.Users.Get(issued.User).Username, Purpose: issued.Purpose, HasPassword: state.SignIns.Get(issued.User).Password != ""}
	link.NeedsZone = state.Users.Get(issued.User).TimeZone == ""
	hasSSO := s.provider != nil && s.provider.account == account.Slug()
	link.NeedsPassword = commands.NeedsPassword(issued.Purpose, link.HasPassword || hasSSO)
	return link, nil
}

// WithLink uses a link up, and sets the password and the time zone if they are given. An invalid password leaves the link unused.
func (s *Service) WithLink(w http.ResponseWriter, r *http.Request, secret, password, zone string) error {
	account := s.accountOf(secret)
	link, err := s.peek(account, secret)
	var hash events.Hash
	if err == nil && (password != "" || link.NeedsPassword) {
		hash, err = s.hasher.hash(r.Context(), password)
	}
	if err != nil {
		return err
	}
	return s.startSession(w, r, account, func(tx *commands.Tx, browser commands.Browser) (string, error) {
		browser.TimeZone = zone
		return tx.SignInWithLink(secret, hash, browser)
	})
}
