// Package signin implements signing in: cookies, password hashes, rate limits, email and single sign-on.
// The rules are in commands, and the pages are in web.
package signin

import (
	"cmp"
	"log/slog"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
)

// Options are what a Service works with.
type Options struct {
	Engine *engine.Engine
	Box    *secrets.Box
	Links  links.Links
	// Mailer is nil if the server cannot send email.
	Mailer Mailer
	SSO    SSO
	// Network is how the provider of single sign-on is reached.
	Network outgoing.Network
	Logger  *slog.Logger
	// Now is the engine's clock, if that is not the system's.
	Now func() time.Time
}

// Service signs browsers in and out. Its errors are those of commands.
type Service struct {
	options  Options
	hasher   hasher
	guesses  *throttle
	requests *throttle
	resets   chan reset
	provider *provider
}

// New returns a service. Resets are emailed only while [Service.Run] runs.
func New(options Options) *Service {
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Service{
		options: options, hasher: newHasher(), guesses: newThrottle(guessLimits), requests: newThrottle(resetLimits),
		resets: make(chan reset, maxWaitingResets), provider: newProvider(options),
	}
}

// AccountSlug reads what someone has typed as their account. An empty string means the default account.
func AccountSlug(typed string) events.AccountSlug {
	return cmp.Or(events.AccountSlug(strings.ToLower(strings.TrimSpace(typed))), engine.DefaultAccount)
}

// accountOf returns the account that the secret of a session or a link names, or nil.
func (s *Service) accountOf(secret string) *engine.Account {
	slug, _ := secrets.AccountOf(secret)
	return s.options.Engine.Account(slug)
}

func asServer(account *engine.Account) engine.Caller {
	return engine.Caller{Account: account, Credential: commands.System}
}
