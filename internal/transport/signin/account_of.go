package signin

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

// AccountOf returns the account that a sign-in form or the identity provider's callback is for. It does not consume the body.
func (s *Service) AccountOf(w http.ResponseWriter, r *http.Request) (events.AccountSlug, bool) {
	path := r.URL.Path
	switch {
	case r.Method == http.MethodPost && (path == links.SignInPath || path == links.ResetPath):
		form, _ := url.ParseQuery(string(payload.Peek(w, r))) // The sign-in page reports a malformed form.
		return AccountSlug(cmp.Or(form.Get("account"), r.URL.Query().Get("account"))), true
	case path == links.SSOCallbackPath && s.provider != nil:
		return s.provider.account, true
	}
	return "", false
}

// SessionKey returns the unchecked secret in a request's cookie, which names its account as a token does.
func (s *Service) SessionKey(r *http.Request) string { return s.readCookie(r, sessionCookie) }
