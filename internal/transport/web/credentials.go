package web

import (
	"cmp"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const accessPath = "/access"

func (a *App) credentialRoutes() {
	a.page(userPattern+accessPath, onUser(credentials))
	a.slackRoutes()
	a.form(profilePath+"/password", changePassword)
	a.form(userPattern+"/new-token", onUser(newToken))
	a.form(userPattern+"/new-feed", onUser(newFeed))
	a.form(userPattern+"/tokens/{token}/revoke", onUser(func(u userRequest) (editor, error) {
		return u.confirmation("Revoke the token?", "Revoke", "Whatever uses it is refused from now on.", u.url+accessPath, outcome{flash: "Revoked."},
			func(tx *commands.Tx) error {
				return tx.RevokeToken(string(u.found.ID), events.TokenID(u.path("token")))
			})
	}))
	a.command(userPattern+"/feeds/{link}/revoke", "Revoked.", func(v pageRequest, tx *commands.Tx) error {
		return tx.RevokeLink(commands.LinkRef{User: v.path("user"), ID: events.LinkID(v.path("link"))})
	})
	a.command(userPattern+"/sessions/{session}/end", "Signed out there.", func(v pageRequest, tx *commands.Tx) error {
		return tx.EndSession(v.path("user"), events.SessionID(v.path("session")))
	})
}

func credentials(u userRequest) (ui.Page, error) {
	sessions, err := u.Sessions(string(u.found.ID))
	feeds, feedErr := u.Feeds(string(u.found.ID))
	password := "Set a password"
	if u.view.HasPassword {
		password = "Change password"
	}
	sso := u.app.SignIn.SSOName()
	connect := ui.Go("Connect "+sso, address(links.SSOPath, "next", u.url+accessPath)).If(u.isSelf && sso != "")
	return u.page(ui.Stack(
		ui.Card{Title: "Signed in", Actions: []ui.Action{connect, ui.Open(password, profilePath+"/password").If(u.isSelf)}, Body: ui.Table{
			Columns: []string{"Browser", "By", "Since", ""}, Empty: ui.Empty("Nowhere", "A sign-in link lets them in."),
			Rows: ui.Each(sessions, func(s views.Session) []ui.Node {
				return []ui.Node{
					ui.Inline(ui.Strong(cmp.Or(s.Agent, "Unknown")), ui.If(s.Current, ui.Badge(ui.Info, "This one"))), ui.Text(string(s.Method)), ui.When(s.CreatedAt),
					ui.Actions(ui.Post("Sign out", below(u.url+"/sessions", s.ID)+"/end").Of(s.Agent).If(!s.Current)),
				}
			}),
		}},
		ui.Card{Title: "API tokens", Actions: []ui.Action{ui.Open("New token", u.url+"/new-token")}, Body: ui.Table{
			Columns: []string{"Name", "Scopes", "Expires", ""}, Empty: ui.Empty("No token", "The CLI and the API need a token."),
			Rows: ui.Each(u.found.Tokens, func(found projections.Token) []ui.Node {
				t := u.Token(found)
				revoke := ui.Open("Revoke", below(u.url+"/tokens", t.ID)+"/revoke").Of(t.Name).
					If(u.may(func(tx *commands.Tx) error { return tx.RevokeToken(string(u.found.ID), t.ID) }))
				return []ui.Node{ui.Strong(cmp.Or(t.Name, "Unnamed")), tags(t.Scopes), expiry(t.ExpiresAt), ui.Actions(revoke)}
			}),
		}},
		u.slackIdentities(),
		ui.Anchor("feeds", ui.Card{Title: "Calendar feeds", Actions: []ui.Action{ui.Open("New feed", u.url+"/new-feed")}, Body: ui.Table{
			Columns: []string{"Name", "Created", ""}, Empty: ui.Empty("No feed", "A feed shows on-call shifts in any calendar app."),
			Rows: ui.Each(feeds, func(l projections.Link) []ui.Node {
				return []ui.Node{ui.Strong(cmp.Or(l.Name, "Unnamed")), ui.When(l.CreatedAt),
					ui.Actions(ui.Post("Revoke", below(u.url+"/feeds", l.Link)+"/revoke").Of(l.Name))}
			}),
		}}),
	)), cmp.Or(u.Access.RequireManages(u.found), err, feedErr)
}

func changePassword(v pageRequest) (editor, error) {
	return editor{
		title: "Your password", back: profilePath + accessPath, intro: ui.Muted("Your other browsers will be signed out."),
		fields: []form.Field{
			form.Password("current_password", "Current password", "current-password").If(v.For.User(v.self()).HasPassword), newPassword("New password"),
		},
		save: func(in form.Input) (outcome, error) {
			return outcome{flash: "Your password has been set."}, v.app.SignIn.ChangePassword(v.request, v.caller, in.Text("current_password"), in.Text("password"))
		},
	}, nil
}

func newToken(u userRequest) (editor, error) {
	return editor{
		title: "New API token", submit: "Create token", back: u.url + accessPath,
		fields: []form.Field{
			form.Text("name", "What it is for").Half(), form.Text("expires_in", "Expires in").Example("90d").Half().Hint("By default never."),
			form.Fold("Limit what it can do", permissionsField("scopes", "Only these", authz.All())),
		},
		save: saveWith(u.pageRequest, func(tx *commands.Tx, in commands.NewToken) (outcome, error) {
			_, secret, err := tx.CreateToken(string(u.found.ID), in)
			return shownOnce("Your new token", "Copy it now. It is not shown again.", u.url+accessPath, ui.Code(secret)), err
		}),
	}, u.Access.RequireManages(u.found)
}

func newFeed(u userRequest) (editor, error) {
	return editor{
		title: "New calendar feed", submit: "Create feed", back: u.url + accessPath, fields: []form.Field{form.Text("name", "What it is for").Example("Phone")},
		save: saveWith(u.pageRequest, func(tx *commands.Tx, in commands.LinkFields) (outcome, error) {
			_, secret, err := tx.CreateFeed(string(u.found.ID), in)
			return shownOnce("Your calendar feed", "Subscribe to this address. It is not shown again.", u.url+accessPath, ui.Code(u.Links.Feed(secret))), err
		}),
	}, u.Access.RequireManages(u.found)
}
