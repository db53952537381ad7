package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/views"
)

func ssoFlags(cmd *cobra.Command, sso *signin.SSO) {
	flags := cmd.Flags()
	flags.StringVar(&sso.Issuer, "oidc-issuer", "", "the `URL` of an OpenID Connect provider, for single sign-on")
	flags.StringVar(&sso.ClientID, "oidc-client-id", "", "Muster's client `ID` at that provider")
	flags.StringVar(&sso.ClientSecret, "oidc-client-secret", "", "the client `secret`; a public client has none")
	flags.StringVar(&sso.Name, "oidc-name", "", "the provider's `name` on the sign-in page")
	listFlag(cmd, &sso.Scopes, "oidc-scope", "scope", "a scope to ask for, instead of email, profile and, if it is offered, groups")
	flags.StringVar(&sso.GroupsClaim, "oidc-groups-claim", "", "the `claim` that lists a person's groups (default groups)")
	flags.StringVar(&sso.Account, "oidc-account", "", "the `account` that single sign-on leads to (default: the first one)")
	flags.StringVar((*string)(&sso.NewUserRole), "oidc-new-user-role", "", "the `role` for people who are not users yet (default: they cannot sign in)")
}

func (a *app) signInLink() *cobra.Command {
	m := a.maintenance()
	var account string
	cmd := command("sign-in-link [USER]", "Print a one-time sign-in link for the owner or another user; needs no token",
		"muster sign-in-link\nmuster sign-in-link ana --data /var/lib/muster",
		func(ctx context.Context, args []string) error {
			user := argOr(args, 0, "")
			link, err := m.writeLink(ctx, account, user)
			if errors.Is(err, server.ErrDataInUse) {
				link, err = m.askForLink(ctx, account, user)
			}
			if err == nil {
				a.say("This link signs %s in once, until %s:", cmp.Or(user, "the owner"), formatTime(link.ExpiresAt))
				a.say("%s", link.URL)
			}
			return err
		})
	storageFlags(cmd, &m.offline.Storage)
	allowEnvironment(cmd.Flags())
	cmd.Flags().StringVar(&account, "account", "", "the user's `account` (default: the first one)")
	return cmd
}

// writeLink writes a sign-in link directly to the log, for when the server is stopped.
func (m *maintenance) writeLink(ctx context.Context, account, user string) (views.Invitation, error) {
	link, err := m.offline.SignInLink(ctx, account, user)
	if err != nil {
		return views.Invitation{}, err
	}
	local, _ := server.ReadLocal(m.offline.DataDir) // A restored folder has no such file yet.
	if m.offline.NATS != "" {
		m.warn("No server runs on this data folder. Other nodes see the link only after their next write, so run this command on a running node.")
	} else {
		m.warn("The server is stopped. Start it before you open the link.")
	}
	baseURL := cmp.Or(local.PublicURL, local.URL, "http://"+defaultListen)
	return views.For{Links: links.New(baseURL, nil)}.Invitation(link), nil
}

func (m *maintenance) askForLink(ctx context.Context, account, user string) (link views.Invitation, _ error) {
	c, err := m.localClient()
	if err != nil {
		return link, err
	}
	query := url.Values{"account": {account}, "user": {user}}
	err = c.Trigger(ctx, server.SignInLinkPath+"?"+query.Encode(), func(from io.Reader) error { return json.NewDecoder(from).Decode(&link) })
	return link, err
}

func (a *app) invite() *cobra.Command {
	return command("invite USER", "Create a one-time sign-in link for a user, and email it if the server can send email", "muster user invite ana",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, userPath("sign-in-links")(args), nil, func(link views.Invitation) {
				if link.Warning != "" {
					a.warn(link.Warning)
				} else if link.Mailed {
					a.say("Emailed the invitation.")
				}
				a.say("This link signs %s in once, until %s. It is shown only now:", args[0], formatTime(link.ExpiresAt))
				a.say("%s", link.URL)
			})
		})
}

func (a *app) sessions() *cobra.Command {
	list, _ := listing[views.Session]{
		use: "list [USER]", short: "List the browsers in which a user is signed in", example: "muster session list ana",
		path: userPath("sessions"), empty: "No sessions.",
		columns: []column[views.Session]{
			{"ID", func(s views.Session) string { return string(s.ID) }},
			{"BROWSER", func(s views.Session) string { return s.Agent }},
			{"METHOD", func(s views.Session) string { return string(s.Method) }},
			{"SINCE", func(s views.Session) string { return formatTime(s.CreatedAt) }},
			{"EXPIRES", func(s views.Session) string { return formatTime(s.ExpiresAt) }},
		},
	}.command(a)
	end := command("end USER ID", "Sign a browser out", "muster session end ana "+sampleID,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodDelete, client.Path("users", args[0], "sessions", args[1]), nil, a.done("Ended the session."))
		})
	return group("session", "sessions", "See who is signed in where, and sign them out", list, alias(end, "delete"))
}
