package email

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	microsoftScope = "https://outlook.office365.com/.default"
	// A token must outlast the attempt that takes it.
	tokenMargin = time.Minute
)

var (
	tenantPattern = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z.-]*$`)
	entraCode     = regexp.MustCompile(`^AADSTS\d{1,10}`)
)

type oauthSettings struct{ clientID, tokenURL, scope string }

func (s *Server) usesOAuth() bool { return s.oauth != oauthSettings{} }

func (s *Server) readOAuth(query url.Values) error {
	tenant := query.Get("oauth_tenant")
	s.oauth = oauthSettings{query.Get("oauth_client_id"), query.Get("oauth_token_url"), query.Get("oauth_scope")}
	switch {
	case !s.usesOAuth() && tenant == "":
		return nil
	case s.oauth.clientID == "":
		return errors.New("OAuth needs oauth_client_id, the application's ID")
	case !strings.Contains(s.username, "@") || s.password == "":
		return errors.New("OAuth needs the mailbox's address as the user, and the application's client secret as the password")
	case (tenant == "") == (s.oauth.tokenURL == ""):
		return errors.New("OAuth needs either oauth_tenant or oauth_token_url")
	case tenant != "" && !tenantPattern.MatchString(tenant):
		return errors.New("oauth_tenant must be the tenant's ID or its domain")
	}
	s.oauth.scope = cmp.Or(s.oauth.scope, microsoftScope)
	s.oauth.tokenURL = cmp.Or(s.oauth.tokenURL, "https://login.microsoftonline.com/"+tenant+"/oauth2/v2.0/token")
	if u, err := address.URL(s.oauth.tokenURL); err != nil || u.Scheme != "https" && !isLoopback(u.Hostname()) {
		return errors.New("oauth_token_url must be a URL that starts with https://, since the client secret is sent there")
	}
	return nil
}

// tokenSource gets access tokens with the client credentials grant, and keeps one until it expires or is refused.
type tokenSource struct {
	config clientcredentials.Config
	client *http.Client
	// fetching lets one attempt at a time ask for a token. Unlike a mutex, it lets the others give up.
	fetching chan struct{}
	current  atomic.Pointer[oauth2.Token]
}

func newTokenSource(server Server) *tokenSource {
	return &tokenSource{
		config: clientcredentials.Config{
			ClientID: server.oauth.clientID, ClientSecret: server.password, TokenURL: server.oauth.tokenURL,
			Scopes: []string{server.oauth.scope}, AuthStyle: oauth2.AuthStyleInParams,
		},
		// A redirect could lead the client secret to another host.
		client:   &http.Client{Transport: server.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
		fetching: make(chan struct{}, 1),
	}
}

func (s *tokenSource) get(ctx context.Context) (string, error) {
	select {
	case s.fetching <- struct{}{}:
		defer func() { <-s.fetching }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if token := s.current.Load(); token != nil && time.Until(token.Expiry) > tokenMargin {
		return token.AccessToken, nil
	}
	token, err := s.config.Token(context.WithValue(ctx, oauth2.HTTPClient, s.client))
	if err != nil {
		return "", err
	}
	s.current.Store(token)
	return token.AccessToken, nil
}

// forget makes the next attempt ask for a new token, since a token can be revoked before it expires.
func (s *tokenSource) forget(refused string) {
	if token := s.current.Load(); token != nil && token.AccessToken == refused {
		s.current.CompareAndSwap(token, nil)
	}
}

// tokenFailure is transient, as in sessionFailure. It reports only codes, because the response's text could repeat the request.
func tokenFailure(err error) routing.Result {
	cause := "the response has no token"
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		cause = "HTTP " + strconv.Itoa(refusal.Response.StatusCode)
		if post.IsCode(refusal.ErrorCode) {
			cause += ", " + refusal.ErrorCode
		}
		if code := entraCode.FindString(refusal.ErrorDescription); code != "" {
			cause += ", " + code
		}
	} else if _, network := errors.AsType[net.Error](err); network {
		cause = notifier.NetworkFailure(err).Detail
	}
	return notifier.Transient("the request for the mail server's OAuth token failed: " + cause)
}
