package web

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) slackRoutes() {
	a.form(links.SlackLinkPath+"{token}", connectSlack)
	a.command(userPattern+"/slack/{member}/disconnect", "Disconnected.", func(v pageRequest, tx *commands.Tx) error {
		return tx.UnbindSlack(v.path("user"), events.SlackUserID(v.path("member")))
	})
}

func connectSlack(v pageRequest) (editor, error) {
	link, signed := v.Links.ParseSlack(v.path("token"))
	if !signed {
		return editor{}, errBadLink
	}
	text := "The Slack member " + link.Name + " (" + string(link.Member) + ") will act on alerts as " + v.self().Username + ". " +
		"Go ahead only if that is you, and Muster has just shown you this link in Slack."
	bind := func(tx *commands.Tx) error { return tx.BindSlackByLink(link) }
	return editor{
		title: "Connect Slack?", submit: "Connect", back: profilePath + accessPath, intro: ui.Text(text),
		save: saveAndFlash(v, "Connected. Go back to Slack, and try again.", func(tx *commands.Tx, _ struct{}) error { return bind(tx) }),
	}, v.caller.DryRun(bind)
}

func (u userRequest) slackIdentities() ui.Node {
	identities := u.State.SlackIdentities(u.found.ID)
	return ui.If(len(identities) > 0, ui.Card{Title: "Slack", Body: ui.Table{
		Columns: []string{"Member", "Connector", "By", "Since", ""},
		Rows: ui.Each(identities, func(found projections.SlackIdentity) []ui.Node {
			i := u.SlackIdentity(found)
			return []ui.Node{
				ui.Strong(string(i.Member)), ui.Text(i.Connector), ui.Text(string(i.Proof)), ui.When(i.Since),
				ui.Actions(ui.Post("Disconnect", below(u.url+"/slack", i.Member)+"/disconnect").Of(string(i.Member))),
			}
		}),
	}})
}
