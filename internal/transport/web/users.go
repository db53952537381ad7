package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const userPattern = usersPath + "/{user}"

func (a *App) userRoutes() {
	a.page(usersPath, userList)
	a.form(newPath+"user", newUser)
	a.page(userPattern, onUser(profile))
	a.form(userPattern+"/edit", onUser(editUser))
	a.form(userPattern+"/invite", onUser(func(u userRequest) (editor, error) {
		return editor{
			title: "A sign-in link for " + u.view.Name, submit: "Make a link", back: u.url,
			intro: ui.Text("It works once, lets them choose a password, and replaces any earlier invitation."),
			save:  func(form.Input) (outcome, error) { return u.invite(u.view.Username) },
		}, u.Access.RequireManages(u.found)
	}))
	a.form(userPattern+"/delete", onUser(func(u userRequest) (editor, error) {
		return u.confirmation("Delete "+u.view.Name+"?", "Delete user", "They are signed out, and lose their memberships, contacts and tokens.", u.url,
			outcome{to: usersPath, flash: "Deleted " + u.view.Username + "."}, func(tx *commands.Tx) error { return tx.DeleteUser(string(u.found.ID)) })
	}))
}

// userRequest is a request for one of a user's pages.
type userRequest struct {
	pageRequest
	found           *projections.User
	view            views.User
	url             string
	isSelf, managed bool
}

// onUser finds the user for a page or a form.
func onUser[Out any](build func(userRequest) (Out, error)) func(pageRequest) (Out, error) {
	return func(v pageRequest) (none Out, _ error) {
		found, err := v.Lookup.User(v.path("user"))
		if err != nil {
			return none, err
		}
		url := below(usersPath, found.Username)
		if v.path("user") == commands.Self {
			url = profilePath
		}
		return build(userRequest{v, found, v.User(found), url, found.ID == v.self().ID, v.Access.RequireManages(found) == nil})
	}
}

func (v pageRequest) directoryTabs() []ui.Link {
	return v.tabs(tab(true, "Users", usersPath), tab(true, "Roles", rolesPath))
}

func userList(v pageRequest) (ui.Page, error) {
	matching := filterSeq(v.State.Users.After(v.query("after")), v.UserSearch(v.query("q")))
	found, pager := paged(v, first(pageSize+1, matching), (*projections.User).Handle)
	return ui.Page{
		Title: "Users", Tabs: v.directoryTabs(), Actions: []ui.Action{ui.Open("Invite someone", newPath+"user").Primary().Key("n").
			If(v.Access.Can(authz.UsersWrite))},
		Body: ui.Stack(v.search("Search users"), ui.Card{Body: ui.Table{
			Columns: []string{"Name", "Email", "Role", "Teams"}, Empty: v.empty(false, nil),
			Rows: ui.Each(found, func(found *projections.User) []ui.Node {
				u, teams := v.User(found), v.teamsOf(found.ID)
				return []ui.Node{
					ui.Inline(v.who(v.Person(u.ID)), ui.If(u.Private, ui.Private())), text(u.Email), ui.Inline(ui.Text(ui.Label(u.Role)), tags(u.CustomRoles)),
					ui.Inline(v.refs(teams[:min(len(teams), 4)]), ui.If(len(teams) > 4, ui.Muted("and "+ui.Number(len(teams)-4)+" more"))),
				}
			}),
		}}, pager),
	}, nil
}

func (v pageRequest) teamsOf(user events.UserID) []views.Ref {
	teams := ui.Each(v.State.TeamsOf.In(user).Keys(), func(id events.TeamID) views.Ref { return v.Target(id.Target()) })
	slices.SortFunc(teams, func(a, b views.Ref) int { return cmp.Compare(a.Name, b.Name) })
	return slices.DeleteFunc(teams, func(ref views.Ref) bool { return ref.ID == "" || ref.Deleted })
}

func (u userRequest) page(body ui.Node) ui.Page {
	page := ui.Page{
		Title: u.view.Name, Marks: []ui.Node{ui.Tag(u.view.Username), ui.If(u.view.Private, ui.Private())}, Body: body,
		Live:    u.managed && u.awaitsTest(u.found.ID.Party()),
		Tabs:    u.tabs(tab(true, "Profile", u.url), tab(u.managed, "Password and tokens", u.url+accessPath)),
		Actions: []ui.Action{ui.Open("Edit", u.url+"/edit").If(u.managed)},
		More: []ui.Action{
			ui.Open("Page them", address(newPath+"alert", "targets", "user:"+u.view.Username)).If(!u.isSelf && u.Access.RequirePages() == nil),
			ui.Open("Make a sign-in link", u.url+"/invite").If(u.managed && !u.isSelf), ui.Open("Delete", u.url+"/delete").Danger().If(u.managed && !u.isSelf),
		},
	}
	if u.Access.Can(authz.UsersRead) {
		page.Parent = ui.Link{Label: "Users", URL: usersPath}
	}
	return page
}

func profile(u userRequest) (ui.Page, error) {
	contacts, _ := u.contacts(commands.HolderRef{User: string(u.found.ID)}, u.url) // It is refused only if it is not shown.
	teams := u.teamsOf(u.found.ID)
	reminders := strings.Join(ui.Each(u.view.ShiftReminders, events.Duration.String), ", ")
	return u.page(ui.Stack(ui.Card{Body: ui.Facts(
		fact("Email", text(u.view.Email)), fact("Role", ui.Inline(ui.Text(ui.Label(u.view.Role)), tags(u.view.CustomRoles))),
		fact("Time zone", ui.Text(string(u.view.TimeZone))), fact("Teams", u.refs(teams[:min(len(teams), pageSize)])),
		fact("Shift reminders", ui.If(reminders != "", ui.Text(reminders+" before each shift"))),
	)}, ui.If(u.managed, contacts), u.timeOff())), nil
}

// userFields returns the fields of a user's form. role is empty for a new user.
func (v pageRequest) userFields(role events.Role) []form.Field {
	admin := v.Access.Can(authz.UsersWrite)
	username := form.Text("username", "Username").Required().Half().If(admin)
	if role == "" {
		username = username.SuggestedFrom("name")
	}
	return []form.Field{
		form.Text("name", "Name").Half(), username,
		form.Text("email", "Email").Hint("For invitations and resets, and for pages if nothing else reaches them."),
		form.Choice("role", "Role", form.Options(authz.BaseRoles()...)...).If(admin && role != events.RoleOwner),
		form.Fold("Custom roles", v.customRolesField()).If(admin && v.State.Roles.ByHandle.Len() > 0), zoneField(),
		form.Words("shift_reminders", "Shift reminders").Example("1d, 1h").Hint("How long before each shift a reminder is sent.").If(role != ""),
	}
}

func newUser(v pageRequest) (editor, error) {
	fields := v.userFields("")
	return editor{
		title: "Invite someone", submit: "Invite", back: usersPath, fields: fields, defaults: formValues(v, fields, commands.UserFields{Role: events.RoleUser}),
		save: func(input form.Input) (outcome, error) {
			in, err := form.Decode[commands.NewUser](input)
			if err != nil {
				return outcome{}, err
			}
			var user *projections.User
			err = v.do(func(tx *commands.Tx) (err error) {
				user, err = tx.CreateUser(in)
				if err != nil {
					return err
				}
				return tx.RequireOwnEmail(user)
			})
			if err != nil {
				return outcome{}, err
			}
			return v.invite(user.Username)
		},
	}, v.Access.Require(authz.UsersWrite)
}

func (v pageRequest) invite(username string) (outcome, error) {
	invitation, err := v.app.SignIn.Invite(v.ctx(), v.caller, username)
	text := cmp.Or(invitation.Warning, "Pass this link on. It is not shown again.")
	if invitation.Mailed {
		text = "The link has been emailed. You can also pass it on yourself."
	}
	return shownOnce("A sign-in link for "+username, text, below(usersPath, username), ui.Code(invitation.URL),
		ui.Inline(ui.Muted("It works once, until"), ui.When(invitation.ExpiresAt))), err
}

func editUser(u userRequest) (editor, error) {
	fields := u.userFields(u.view.Role)
	return editor{
		title: "Edit " + u.view.Name, back: u.url, fields: fields, stored: formValues(u.pageRequest, fields, u.view),
		save: saveWith(u.pageRequest, func(tx *commands.Tx, in commands.UserChanges) (outcome, error) {
			user, err := tx.UpdateUser(string(u.found.ID), in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{to: below(usersPath, user.Username), flash: "Saved."}, tx.RequireOwnEmail(user)
		}),
	}, u.Access.RequireManages(u.found)
}
