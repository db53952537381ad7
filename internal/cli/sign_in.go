package cli

import (
	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/signin"
)

func ssoFlags(cmd *cobra.Command, sso *signin.SSO) {
	flags := cmd.Flags()
	flags.StringVar(&sso.Issuer, "oidc-issuer", "", "the `URL` of an OpenID Connect provider, for single sign-on")
	flags.StringVar(&sso.ClientID, "oidc-client-id", "", "Muster's client `ID` at that provider")
	flags.StringVar(&sso.ClientSecret, "oidc-client-secret", "", "that client's `secret`, unless it is a public one")
	flags.StringVar(&sso.Name, "oidc-name", "", "the provider's `name` on the sign-in page")
	listFlag(cmd, &sso.Scopes, "oidc-scope", "scope", "a scope to ask for, instead of email, profile and, if it is offered, groups")
	flags.StringVar(&sso.GroupsClaim, "oidc-groups-claim", "", "the `claim` that lists a person's groups (default groups)")
	flags.StringVar(&sso.Account, "oidc-account", "", "the `account` that single sign-on leads to (default: the first one)")
	flags.StringVar((*string)(&sso.NewUserRole), "oidc-new-user-role", "", "the `role` of people who have no user yet (default: they are turned away)")
}
