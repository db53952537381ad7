package signin

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

const flowLifetime = 15 * time.Minute

var (
	errNoSSO       = commands.Refuse(commands.NotFound, "This server has no single sign-on.")
	errNoAccount   = commands.Refuse(commands.Unavailable, "The account for single sign-on does not exist. Ask whoever runs this server.")
	errUnknownFlow = commands.Refuse(commands.Unauthenticated, "This sign-in took too long, or began in another browser or at another address. Start again.")
	errDeclined    = commands.Refuse(commands.Forbidden, "Your identity provider did not sign you in.")
)

// flow is a sign-in in progress. It is kept in an encrypted cookie, so that any node can finish what another node began.
type flow struct {
	State, Nonce, Verifier string
	// Next is a []byte because base64 has a bounded size, while escaped text could outgrow the cookie.
	Next      []byte
	ExpiresAt time.Time
}

// SSOName returns what to call the identity provider, or nothing if there is none.
func (s *Service) SSOName() string {
	if s.provider == nil {
		return ""
	}
	return cmp.Or(s.options.SSO.Name, "single sign-on")
}

// BeginSSO redirects to the identity provider. It writes nothing if it fails.
func (s *Service) BeginSSO(w http.ResponseWriter, r *http.Request, next string) error {
	if s.provider == nil {
		return errNoSSO
	}
	begun := flow{rand.Text(), rand.Text(), oauth2.GenerateVerifier(), []byte(LocalPath(next)), s.options.Now().Add(flowLifetime)}
	target, err := s.provider.authorizeURL(r.Context(), begun)
	if err != nil {
		return err
	}
	data, err := json.Marshal(begun)
	if err != nil {
		return err
	}
	s.setCookie(w, flowCookie, string(s.options.Box.Seal(string(data))), flowLifetime)
	http.Redirect(w, r, target, http.StatusSeeOther)
	return nil
}

// FinishSSO handles the provider's callback and sets the cookie. It returns where the user wanted to go.
func (s *Service) FinishSSO(w http.ResponseWriter, r *http.Request) (next string, err error) {
	if s.provider == nil {
		return "", errNoSSO
	}
	begun, err := s.flowOf(r)
	if err != nil {
		return "", err
	}
	s.clearCookie(w, flowCookie)
	identity, err := s.identify(r, begun)
	if err != nil {
		return "", err
	}
	account := s.options.Engine.Account(s.provider.account)
	if account == nil {
		return "", errNoAccount
	}
	return string(begun.Next), s.startSession(w, r, account, func(tx *commands.Tx, browser commands.Browser) (string, error) {
		return tx.SignInWithSSO(identity, s.options.SSO.NewUserRole, browser)
	})
}

// flowOf checks that this browser started the sign-in. Otherwise an attacker could sign it in to the attacker's own user.
func (s *Service) flowOf(r *http.Request) (begun flow, _ error) {
	text, err := s.options.Box.Open(events.Sealed(s.readCookie(r, flowCookie)))
	if err != nil || json.Unmarshal([]byte(text), &begun) != nil || !s.options.Now().Before(begun.ExpiresAt) ||
		subtle.ConstantTimeCompare([]byte(begun.State), []byte(r.URL.Query().Get("state"))) != 1 {
		return flow{}, errUnknownFlow
	}
	return begun, nil
}

// identify is rate limited, since anyone can forge a callback, and each one causes a request to the provider.
func (s *Service) identify(r *http.Request, begun flow) (commands.Identity, error) {
	from := attemptAt(r, "", begun.State)
	if err := s.guesses.take(from, s.options.Now()); err != nil {
		return commands.Identity{}, err
	}
	query := r.URL.Query()
	if query.Get("code") == "" {
		s.options.Logger.Info("the identity provider declined a sign-in", "error", errorCode(query.Get("error")))
		return commands.Identity{}, errDeclined
	}
	identity, err := s.provider.identify(r.Context(), query.Get("code"), begun)
	if err == nil {
		s.guesses.refund(from)
	}
	return identity, err
}
