package testkit

import (
	"net/http"
	"sync"
	"testing"

	"github.com/oauth2-proxy/mockoidc"
)

// Person is someone at the identity provider.
type Person struct {
	Subject, Username, Email string
	Unverified               bool
	Groups                   []string
}

// IdentityProvider is an OpenID Connect provider that asks no questions.
type IdentityProvider struct {
	Issuer, ClientID, ClientSecret string

	// The mock is not safe for concurrent use.
	mu   sync.Mutex
	mock *mockoidc.MockOIDC
}

// OIDC starts an identity provider.
func OIDC(tb testing.TB) *IdentityProvider {
	tb.Helper()
	mock, err := mockoidc.NewServer(nil)
	Check(tb, err)
	p := &IdentityProvider{ClientID: mock.ClientID, ClientSecret: mock.ClientSecret, mock: mock}
	Check(tb, mock.AddMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			p.mu.Lock()
			defer p.mu.Unlock()
			next.ServeHTTP(w, r)
		})
	}))
	Check(tb, mock.Start(Listen(tb), nil))
	tb.Cleanup(func() { _ = mock.Server.Close() })
	p.Issuer = mock.Issuer()
	return p
}

// Expect says who the next browser to arrive is. One that is not expected is jane.doe@example.com.
func (p *IdentityProvider) Expect(person Person) {
	p.mock.QueueUser(&mockoidc.MockUser{
		Subject: person.Subject, PreferredUsername: person.Username, Email: person.Email, EmailVerified: !person.Unverified, Groups: person.Groups,
	})
}

// FailOnce has the next request answered with an error.
func (p *IdentityProvider) FailOnce() {
	p.mock.QueueError(&mockoidc.ServerError{Code: http.StatusServiceUnavailable, Error: "temporarily_unavailable"})
}
