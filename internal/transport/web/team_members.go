package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) memberRoutes() {
	a.teamTab("", teamMembers)
	a.form(teamPattern+"/add-member", onTeam(addMember))
	a.form(teamPattern+"/members/{user}", onTeam(editMember))
	a.form(teamPattern+"/members/{user}/remove", onTeam(removeMember))
	a.command(teamPattern+"/join", "", func(v pageRequest, tx *commands.Tx) error {
		_, _, err := tx.Join(v.path("team"))
		return err
	})
	a.command(teamPattern+"/join-requests/{request}/approve", "Approved.", func(v pageRequest, tx *commands.Tx) error {
		_, _, err := tx.ApproveJoin(v.path("team"), v.path("request"), commands.MemberFields{})
		return err
	})
	a.command(teamPattern+"/join-requests/{request}/decline", "", func(v pageRequest, tx *commands.Tx) error {
		return tx.DeclineJoin(v.path("team"), v.path("request"))
	})
}

func teamMembers(t teamRequest) (ui.Node, error) {
	var members []views.Member
	for user, membership := range t.State.Members.In(t.found.ID).All() {
		if member := t.Member(user, membership); queries.Mentions(t.query("q"), member.Username, member.Name) {
			members = append(members, member)
		}
	}
	slices.SortStableFunc(members, func(a, b views.Member) int { return a.Compare(b.Person) })
	// The last member of a page may be a private user, so no name can be the cursor.
	members, pager := pagedByOffset(t.pageRequest, members)
	add := ui.Open("Add member", t.url+"/add-member").If(t.holds(authz.TeamsWrite))
	none := "An alert for it reaches nobody until someone joins."
	if t.followsPolicy() {
		none = "An alert for it reaches only those whom its policy names."
	}
	return ui.Stack(t.joinRequests(), t.onCallCard(), ui.If(t.view.MemberCount > pageSize, t.search("Search members")), ui.Card{
		Title: memberCount(t.view), Actions: []ui.Action{add.Primary()},
		Body: ui.Table{
			Columns: []string{"Name", "Email", "Role", ""}, Rows: ui.Each(members, t.memberRow),
			Empty: t.empty(false, ui.Empty("Nobody is in this team", none)),
		},
	}, pager), nil
}

func (t teamRequest) memberRow(m views.Member) []ui.Node {
	var email string
	if user := t.State.Users.Live(m.UserID); user != nil {
		email = t.For.User(user).Email
	}
	url := below(t.url+"/members", m.Username)
	manages := m.UserID != "" && t.holds(authz.TeamsWrite)
	self := m.UserID == t.self().ID
	return []ui.Node{
		t.who(m.Person), text(email), ui.Inline(ui.Text(ui.Label(m.Role)), tags(m.CustomRoles), ui.If(m.BySSO, ui.Badge(ui.Plain, "By single sign-on"))),
		ui.Actions(ui.Open("Role", url).Of("of "+m.Name).If(manages && !t.State.Account.RoutingOnly()),
			ui.Open("Remove", url+"/remove").Of(m.Name).If(manages && !self), ui.Open("Leave", url+"/remove").If(self)),
	}
}

func (t teamRequest) joinRequests() ui.Node {
	requests := t.JoinRequests(t.found)
	if !t.holds(authz.TeamsWrite) || len(requests) == 0 {
		return nil
	}
	return ui.Card{Title: "Requests to join", Body: ui.Table{
		Columns: []string{"Name", "Asked", ""},
		Rows: ui.Each(requests[:min(len(requests), pageSize)], func(found projections.JoinRequest) []ui.Node {
			request, url := t.JoinRequest(found), below(t.url+"/join-requests", found.ID)
			return []ui.Node{
				t.who(request.Person), ui.Ago(request.CreatedAt),
				ui.Actions(ui.Post("Approve", url+"/approve").Of(request.Name), ui.Post("Decline", url+"/decline").Of(request.Name)),
			}
		}),
	}}
}

func (v pageRequest) requestsToAnswer(team events.TeamID) int {
	requests := v.State.JoinRequests.In(team).Len()
	if requests == 0 || v.Access.RequireIn(v.State.Teams.Get(team), authz.TeamsWrite) != nil {
		return 0
	}
	return requests
}

func requestMark(requests int) ui.Node {
	return ui.If(requests > 0, ui.Badge(ui.Warn, ui.Count(requests, "request")+" to join"))
}

// joinRequestNotice is about the user's own teams.
func (v pageRequest) joinRequestNotice() ui.Node {
	var notices []ui.Node
	for _, team := range v.ownTeams() {
		if requests := v.requestsToAnswer(team.ID); requests > 0 {
			text := "#" + team.Slug + " has " + ui.Count(requests, "request") + " to join."
			notices = append(notices, ui.Notice(ui.Info, ui.Text(text), ui.Go("Answer", below(teamsPath, team.Slug)).Of(text)))
		}
	}
	return ui.If(len(notices) > 0, ui.Stack(notices...))
}

func (v pageRequest) customRolesField() form.Field {
	roles := ui.Each(slices.Collect(v.State.Roles.After("")), func(r *projections.CustomRole) ui.Option { return ui.Option{Value: r.Slug, Label: r.Name} })
	return form.Checks("custom_roles", "Custom roles", roles...).If(len(roles) > 0)
}

func putMember(tx *commands.Tx, team, user string, in commands.MemberFields) error {
	_, _, err := tx.PutMember(team, user, in)
	return err
}

func addMember(t teamRequest) (editor, error) {
	outsiders := picks(pickUser)
	outsiders.URL += "&outside=" + string(t.found.ID)
	type addition struct {
		Users []string `json:"users"`
		commands.MemberFields
	}
	hint := "They are paged at once for the team's alerts that are still triggered."
	if t.followsPolicy() {
		hint = "The team's policy decides whether its alerts page them."
	}
	return editor{
		title: "Add to #" + t.view.Slug, submit: "Add", back: t.url,
		fields: []form.Field{
			form.Many("users", "People", outsiders).Required().Hint(hint),
			form.Choice("role", "Role in the team", append([]ui.Option{{Label: "The same as in the account"}}, form.Options(authz.TeamRoles()...)...)...).
				If(!t.State.Account.RoutingOnly()),
		},
		save: saveAndFlash(t.pageRequest, "Added.", func(tx *commands.Tx, in addition) error {
			for _, user := range in.Users {
				if err := putMember(tx, string(t.found.ID), user, in.MemberFields); err != nil {
					return asFieldError("users", err)
				}
			}
			return nil
		}),
	}, t.Access.RequireIn(t.found, authz.TeamsWrite)
}

func editMember(t teamRequest) (editor, error) {
	_, user, err := t.Lookup.Member(t.view.Slug, t.path("user"))
	if err := cmp.Or(err, t.Access.RequireIn(t.found, authz.TeamsWrite)); err != nil {
		return editor{}, err
	}
	fields := []form.Field{form.Choice("role", "Role", form.Options(authz.TeamRolesFor(t.State, t.found, user.Role)...)...), t.customRolesField()}
	return editor{
		title: user.Name + " in #" + t.view.Slug, back: t.url, fields: fields,
		stored: formValues(t.pageRequest, fields, t.Member(user.ID, t.State.Members.In(t.found.ID).Get(user.ID))),
		save: saveAndFlash(t.pageRequest, "Saved.", func(tx *commands.Tx, in commands.MemberFields) error {
			return putMember(tx, string(t.found.ID), string(user.ID), in)
		}),
	}, nil
}

func removeMember(t teamRequest) (editor, error) {
	_, user, err := t.Lookup.Member(t.view.Slug, t.path("user"))
	if err != nil {
		return editor{}, err
	}
	remove := func(tx *commands.Tx) error { return tx.RemoveMember(string(t.found.ID), string(user.ID)) }
	if user.ID == t.self().ID {
		return t.confirmation("Leave #"+t.view.Slug+"?", "Leave", "Its alerts will no longer reach you.", t.url,
			outcome{to: teamsPath, flash: "You have left #" + t.view.Slug + "."}, remove)
	}
	return t.confirmation("Remove "+user.Name+"?", "Remove", "The alerts for #"+t.view.Slug+" will no longer reach them.",
		t.url, outcome{flash: "Removed."}, remove)
}
