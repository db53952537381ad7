package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	deleteTeamsPath = "/settings/delete-teams"
	// maxBelowRoot bounds the teams that the tree shows below each of its roots.
	maxBelowRoot = 40
)

func (a *App) teamRoutes() {
	a.page(teamsPath, teamList)
	a.form(newPath+"team", newTeam)
	a.form(deleteTeamsPath, deleteTeams)
	a.form(repointPath+"/{type}/{ref}", repoint)
}

func teamList(v pageRequest) (ui.Page, error) {
	create := ui.Open("Create team", newPath+"team").Primary().If(v.Access.Can(authz.TeamCreate))
	page := ui.Page{
		Title: "Teams", Actions: []ui.Action{create.Key("n")},
		Tabs: v.tabs(tab(true, "Cards", teamsPath), tab(true, "Tree", address(teamsPath, "view", "tree")),
			tab(v.Access.Can(authz.OwnershipWrite), "Deleted", address(teamsPath, "view", "deleted"))),
	}
	none := ui.Card{Body: v.empty(false, ui.Empty("No teams yet", "A team is an address: an alert for it reaches whoever is a member at that moment.", create))}
	var err error
	switch v.query("view") {
	case "tree":
		page.Body, err = v.teamTree(none)
	case "deleted":
		page.Body, err = v.deletedTeams()
	default:
		page.Body, err = v.teamCards(none)
	}
	return page, err
}

func teamKey(t queries.KeyedTeam) string { return t.Key }

func (v pageRequest) teamCards(none ui.Node) (ui.Node, error) {
	found, err := queries.TeamSearch{Query: v.query("q")}.Find(v.For.For, "")
	var own, others []queries.KeyedTeam
	for _, team := range found {
		if v.State.IsMember(team.ID, v.self().ID) {
			own = append(own, team)
		} else {
			others = append(others, team)
		}
	}
	shown, pager := pagedByOffset(v, append(own, others...))
	deletes := v.Access.Can(authz.TeamDelete)
	section := func(title string, member bool) ui.Node {
		teams := slices.DeleteFunc(slices.Clone(shown), func(t queries.KeyedTeam) bool { return v.State.IsMember(t.ID, v.self().ID) != member })
		described := ui.Each(teams, func(t queries.KeyedTeam) views.Team { return v.Team(t.Team) })
		return ui.If(len(teams) > 0, ui.Section(title, teamItems(described, deletes, v.requestsToAnswer)))
	}
	return ui.Stack(
		v.search("Search teams"), section("Your teams", true), section("Other teams", false), ui.If(len(shown) == 0, none), pager,
		ui.BulkBar(ui.Open("Delete", deleteTeamsPath).Danger().If(deletes)),
	), err
}

func (v pageRequest) teamTree(none ui.Node) (ui.Node, error) {
	var roots []views.Branch
	if root := v.query("root"); root == "" {
		roots = v.Forest()
	} else if team, err := v.Lookup.Team(root); err != nil {
		return nil, err
	} else {
		roots = v.Branch(team).Children
	}
	roots, pager := pagedByOffset(v, roots)
	if len(roots) == 0 {
		return none, nil
	}
	for i := range roots {
		prune(&roots[i], new(maxBelowRoot))
	}
	return ui.Stack(ui.Card{Body: ui.Stack(ui.If(v.query("root") != "", ui.Strong("Below #"+v.query("root"))), branches(roots))}, pager), nil
}

// prune keeps a tree within a budget. A branch without a slug stands for those that were cut.
func prune(branch *views.Branch, budget *int) {
	for i := range branch.Children {
		*budget--
		if *budget < 0 {
			branch.Children = append(branch.Children[:i], views.Branch{Name: branch.Slug})
			return
		}
		prune(&branch.Children[i], budget)
	}
}

func (v pageRequest) deletedTeams() (ui.Node, error) {
	found, err := queries.TeamSearch{Deleted: true, Query: v.query("q")}.Find(v.For.For, v.query("after"))
	found, pager := paged(v, found, teamKey)
	return ui.Stack(v.search("Search deleted teams"), ui.Card{Body: ui.Table{
		Columns: []string{"Team", "Deleted", "Re-pointed to", ""},
		Rows: ui.Each(found, func(t queries.KeyedTeam) []ui.Node {
			team := v.Team(t.Team)
			return []ui.Node{
				ui.Inline(ui.Strong(team.Name), ui.Muted("#"+team.Slug)), ui.When(team.UpdatedAt), optional(team.RepointedTo, v.ref),
				ui.Actions(ui.Open("Re-point", below(repointPath, "team", string(team.ID))).Of(team.Name).If(v.Access.Can(authz.OwnershipWrite))),
			}
		}),
		Empty: v.empty(false, ui.Empty("No team has been deleted", "Here you can re-point the references to a deleted team.")),
	}}, pager), err
}

func nameAndSlug(creating bool, hint string) []form.Field {
	slug := form.Text("slug", "Slug").Required().Half().Hint(hint)
	if creating {
		slug = slug.SuggestedFrom("name")
	}
	return []form.Field{form.Text("name", "Name").Half(), slug}
}

func (v pageRequest) teamAccessFields() []form.Field {
	return []form.Field{
		form.Choice("visibility", "Visibility", form.Options(events.Public, events.Private)...).Half().If(!v.State.Account.RoutingOnly()).
			Hint("A private team, and what it owns, is seen only by its members and by admins."),
		form.Choice("join_policy", "Joining", ui.Option{Value: string(events.JoinInvite), Label: "By invitation"},
			ui.Option{Value: string(events.JoinApproval), Label: "By approval"}, ui.Option{Value: string(events.JoinOpen), Label: "Open to all"}).Half(),
		form.One("parent", "Parent team", picks(pickTeam)),
	}
}

func newTeam(v pageRequest) (editor, error) {
	fields := append(nameAndSlug(true, "Alerts name it as team:slug."), description(), form.Check("join", "Join it myself"),
		form.Fold("Members and access", append([]form.Field{form.Many("members", "Members", picks(pickUser)), teamPolicyField()}, v.teamAccessFields()...)...))
	return editor{
		title: "Create team", submit: "Create team", back: teamsPath, fields: fields, defaults: formValues(v, fields, commands.NewTeam{Join: new(true)}),
		save: saveWith(v, func(tx *commands.Tx, in commands.NewTeam) (outcome, error) {
			team, err := tx.CreateTeam(in)
			if err != nil {
				return outcome{}, err
			}
			done := outcome{to: below(teamsPath, team.Slug), flash: "Created #" + team.Slug + "."}
			if then := v.query("then"); then != "" {
				done.to = signin.LocalPath(then)
			}
			return done, nil
		}),
	}, v.Access.Require(authz.TeamCreate)
}

func deleteTeams(v pageRequest) (editor, error) {
	selected := v.request.URL.Query()["selected"]
	if len(selected) == 0 {
		return editor{}, commands.Refuse(commands.Invalid, "select the teams to delete first")
	}
	var names []events.Target
	for _, ref := range selected {
		team, err := v.Lookup.Team(ref)
		if err != nil {
			return editor{}, err
		}
		names = append(names, team.ID.Target())
	}
	count := ui.Count(len(names), "team")
	return v.confirmation("Delete "+count+"?", "Delete "+count, v.Names(names)+` will be gone for good. Whatever names a deleted team then reads "Deleted team".`,
		teamsPath, outcome{flash: "Deleted " + count + "."}, func(tx *commands.Tx) error { return tx.DeleteTeams(selected...) })
}

func memberCount(team views.Team) string { return ui.Count(team.MemberCount, "member") }
