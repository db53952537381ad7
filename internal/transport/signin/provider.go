package signin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
)

const providerTimeout = 10 * time.Second

var (
	errProvider = commands.Refuse(commands.Unavailable,
		"Single sign-on did not work. Try again, or sign in another way. The server's log has the details.")

	errorCodePattern = regexp.MustCompile(`^[a-z_]{1,40}$`)
)

// provider is a client for an OpenID Connect provider.
type provider struct {
	settings SSO
	account  events.AccountSlug
	callback string
	client   *http.Client
	logger   *slog.Logger
	now      func() time.Time
	known    atomic.Pointer[discovery]
}

type discovery struct {
	*oidc.Provider
	oauth *oauth2.Config
}

// newProvider returns nil if single sign-on is off.
func newProvider(options Options) *provider {
	if options.SSO.Issuer == "" {
		return nil
	}
	return &provider{
		settings: options.SSO, account: AccountSlug(options.SSO.Account), callback: options.Links.Public(links.SSOCallbackPath),
		// The operator chose the provider, so its address is not guarded.
		client: &http.Client{Timeout: providerTimeout, Transport: options.Network.Unguarded(http.ProxyFromEnvironment)},
		logger: options.Logger, now: options.Now,
	}
}

// discover fetches the provider's metadata at the first sign-in, and caches it. After a failure, the next sign-in tries again.
func (p *provider) discover(ctx context.Context) (*discovery, error) {
	if known := p.known.Load(); known != nil {
		return known, nil
	}
	found, err := oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.settings.Issuer)
	if err != nil {
		return nil, p.failed("discovery", err)
	}
	known := &discovery{found, &oauth2.Config{
		ClientID: p.settings.ClientID, ClientSecret: p.settings.ClientSecret, Endpoint: found.Endpoint(), RedirectURL: p.callback, Scopes: p.scopes(found),
	}}
	p.known.Store(known)
	return known, nil
}

// scopes has groups only for a provider that offers it, since the others refuse the whole request.
func (p *provider) scopes(found *oidc.Provider) []string {
	scopes := slices.DeleteFunc(slices.Clone(p.settings.Scopes), func(scope string) bool { return scope == oidc.ScopeOpenID })
	if len(p.settings.Scopes) == 0 {
		var offered struct {
			Scopes []string `json:"scopes_supported"`
		}
		scopes = []string{"email", "profile"}
		if found.Claims(&offered) == nil && slices.Contains(offered.Scopes, "groups") {
			scopes = append(scopes, "groups")
		}
	}
	return append([]string{oidc.ScopeOpenID}, scopes...)
}

func (p *provider) authorizeURL(ctx context.Context, begun flow) (string, error) {
	known, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	return known.oauth.AuthCodeURL(begun.State, oidc.Nonce(begun.Nonce), oauth2.S256ChallengeOption(begun.Verifier)), nil
}

// identify exchanges an authorization code for the user's identity.
func (p *provider) identify(ctx context.Context, code string, begun flow) (none commands.Identity, _ error) {
	known, err := p.discover(ctx)
	if err != nil {
		return none, err
	}
	ctx = oidc.ClientContext(ctx, p.client)
	token, err := known.oauth.Exchange(ctx, code, oauth2.VerifierOption(begun.Verifier))
	if err != nil {
		return none, p.failed("token", withoutBody(err))
	}
	raw, _ := token.Extra("id_token").(string)
	verified, err := known.Verifier(&oidc.Config{ClientID: p.settings.ClientID, Now: p.now}).Verify(ctx, raw)
	if err != nil {
		return none, p.failed("ID token", err)
	}
	var said claims
	if verified.Nonce != begun.Nonce || verified.Subject == "" || verified.Claims(&said) != nil {
		return none, p.failed("ID token", errors.New("it has no subject, or the nonce of another sign-in"))
	}
	groupsClaim := cmp.Or(p.settings.GroupsClaim, "groups")
	complete := true
	if (said["email"] == nil || said[groupsClaim] == nil) && known.UserInfoEndpoint() != "" {
		complete = p.addUserInfo(ctx, known, token, verified.Subject, said)
	}
	return said.identity(p.settings.Issuer, verified.Subject, groupsClaim, complete), nil
}

// addUserInfo adds the claims from the UserInfo endpoint, for providers that keep their ID tokens small. It reports whether that worked.
func (p *provider) addUserInfo(ctx context.Context, known *discovery, token *oauth2.Token, subject string, said claims) bool {
	var more claims
	info, err := known.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil || info.Subject != subject || info.Claims(&more) != nil {
		p.logger.Warn("the identity provider gave no user info, so only the ID token counts")
		return false
	}
	said.add(more)
	return true
}

func (p *provider) failed(step string, err error) error {
	p.logger.Warn("single sign-on failed", "step", step, "error", err)
	return errProvider
}

// withoutBody drops the provider's response body from an error, since it can echo the code or the client secret.
func withoutBody(err error) error {
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return fmt.Errorf("HTTP %d, %s", refused.Response.StatusCode, errorCode(refused.ErrorCode))
	}
	if unreachable, ok := errors.AsType[*url.Error](err); ok {
		return unreachable
	}
	return errors.New("the response has no token")
}

func errorCode(given string) string {
	if errorCodePattern.MatchString(given) {
		return given
	}
	return "no error code"
}
