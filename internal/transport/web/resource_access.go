package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) accessRoutes(kind events.ResourceKind) {
	pattern := resourcePattern(kind)
	a.form(pattern+"/share", onResource(kind, share))
	a.command(pattern+"/shares/{team}/remove", "", func(v pageRequest, tx *commands.Tx) error {
		return tx.Unshare(kind, v.path("resource"), v.path("team"))
	})
	if !projections.KindOf(kind).Followed() {
		return
	}
	a.form(pattern+"/subscribe", onResource(kind, addSubscriber))
	a.command(pattern+"/subscribers/me", "", func(v pageRequest, tx *commands.Tx) error {
		return errOnly(tx.Follow(kind, v.path("resource"), commands.Self))
	})
	a.command(pattern+"/subscribers/{subscriber}/remove", "", func(v pageRequest, tx *commands.Tx) error {
		return tx.Unfollow(kind, v.path("resource"), v.path("subscriber"))
	})
}

func (r resourceRequest) access() ui.Node {
	writes := r.holds(authz.ResourcesWrite)
	owners := orElse(r.owners(r.found.ID), "No team")
	shares := ui.Each(r.State.Ownership.Get(r.found.ID).Shares, func(found projections.Share) ui.Node {
		s := r.Share(found)
		remove := ui.Post("Withdraw", below(r.url+"/shares", s.Team.ID)+"/remove").Of(s.Team.Name).If(writes && s.Team.ID != "")
		return ui.Beside(ui.Inline(ui.Muted("Shared with"), r.ref(s.Team), ui.Muted("to "+string(s.Level))), remove)
	})
	return ui.Stack(ui.If(!r.State.Account.RoutingOnly(), ui.Card{
		Title: "Access", Actions: []ui.Action{ui.Open("Share", r.url+"/share").If(writes)},
		Body: ui.Stack(append([]ui.Node{ui.Facts(fact("Owners", owners))}, shares...)...),
	}), ui.If(r.found.Kind.Followed(), r.subscribers()))
}

func (r resourceRequest) subscribers() ui.Node {
	self, anyoneElse := r.self().ID.Target(), events.Target{}
	may := func(subscriber events.Target, ending bool) bool {
		return r.Access.RequireChangesSubscription(r.found, subscriber, ending) == nil
	}
	list := ui.Each(r.Subscribers(r.found.ID), func(ref views.Ref) ui.Node {
		remove := ui.Post("Remove", below(r.url+"/subscribers", ref.Type+":"+ref.ID)+"/remove").Of(ref.Name)
		return ui.Beside(r.ref(ref), remove.If(may(events.Target{Type: events.TargetType(ref.Type), ID: ref.ID}, true)))
	})
	if len(list) == 0 {
		list = []ui.Node{ui.Muted("Subscribers are told of each update.")}
	}
	return ui.Card{Title: "Subscribers", Body: ui.Stack(list...), Actions: []ui.Action{
		ui.Post("Subscribe", r.url+"/subscribers/me").If(!slices.Contains(r.State.Subscribers.Get(r.found.ID), self) && may(self, false)),
		ui.Open("Add", r.url+"/subscribe").Of("a subscriber").If(may(anyoneElse, false)),
	}}
}

func share(r resourceRequest) (editor, error) {
	labels := map[events.ShareLevel]string{events.ShareRead: "See it", events.ShareExecute: "See and use it", events.ShareUpdate: "See, use and change it"}
	levels := slices.DeleteFunc(authz.ShareLevels(), func(level events.ShareLevel) bool { return r.Access.RequireShares(r.found, level) != nil })
	return editor{
		title: "Share " + r.found.Name, submit: "Share", back: r.url,
		fields: []form.Field{
			form.One("team", "With the team", picks(pickTeam)).Required(),
			form.Choice("level", "They may", ui.Each(levels, func(l events.ShareLevel) ui.Option { return ui.Option{Value: string(l), Label: labels[l]} })...),
		},
		save: r.saveFields("Shared.", func(tx *commands.Tx, in form.Input) error {
			level := commands.ShareFields{Level: events.ShareLevel(in.Text("level"))}
			return asFieldError("team", errOnly(tx.Share(r.found.Kind.Name, string(r.found.ID), in.Text("team"), level)))
		}),
	}, r.Access.RequireOver(r.found, authz.ResourcesWrite)
}

func addSubscriber(r resourceRequest) (editor, error) {
	return editor{
		title: "Add a subscriber", submit: "Subscribe", back: r.url,
		fields: []form.Field{form.One("subscriber", "Person or team", picks(pickUser, pickTeam)).Required()},
		save: r.saveFields("Subscribed.", func(tx *commands.Tx, in form.Input) error {
			return asFieldError("subscriber", errOnly(tx.Follow(r.found.Kind.Name, string(r.found.ID), in.Text("subscriber"))))
		}),
	}, r.Access.RequireChangesSubscription(r.found, events.Target{}, false)
}
