package signin

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// SSO says how to reach an OpenID Connect provider. With no issuer, single sign-on is off.
type SSO struct {
	Issuer, ClientID, ClientSecret string
	// Name is what people call the provider.
	Name string
	// Scopes are asked for besides openid, in place of the usual ones.
	Scopes      []string
	GroupsClaim string
	// Account is empty for the default one.
	Account string
	// NewUserRole is given to people who have no user yet. If it is empty, they cannot sign in.
	NewUserRole events.Role
}

// Nobody becomes an admin just by being known to the provider.
var newUserRoles = []events.Role{events.RoleStakeholder, events.RoleGuest, events.RoleResponder, events.RoleUser}

// Check refuses settings that cannot work. It does not ask the provider, since paging must start without it.
func (c SSO) Check() error {
	if reflect.ValueOf(c).IsZero() {
		return nil
	}
	if c.Issuer == "" || c.ClientID == "" {
		return errors.New("single sign-on needs both --oidc-issuer and --oidc-client-id")
	}
	issuer, err := url.Parse(c.Issuer)
	if err != nil || issuer.Host == "" || issuer.User != nil || issuer.Scheme != "https" && (issuer.Scheme != "http" || !isLoopback(issuer.Hostname())) {
		return errors.New("--oidc-issuer must be an https URL, like https://id.example.org; http will do only on this machine")
	}
	if _, err := (commands.NewAccount{Slug: string(AccountSlug(c.Account))}).AccountSlug(); err != nil {
		return errors.New("--oidc-account must be an account's slug")
	}
	if c.NewUserRole != "" && !slices.Contains(newUserRoles, c.NewUserRole) {
		return fmt.Errorf("--oidc-new-user-role must be one of %s", commands.OneOf(newUserRoles))
	}
	return nil
}

func isLoopback(host string) bool {
	address, _ := netip.ParseAddr(host) // A name gives the zero address.
	return host == "localhost" || address.IsLoopback()
}
