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
	"github.com/muster-oncall/muster/projections"
)

// resourcePages describes the list, the page and the forms that every kind of resource has.
type resourcePages[View any] struct {
	kind events.ResourceKind
	// title is the list's heading. about says what the kind is for, and is shown while the list is empty.
	title, about string
	view         func(pageRequest, *projections.Resource) View
	// columns stand between the name and the owners.
	columns     []string
	row         func(pageRequest, View) []ui.Node
	newestFirst bool
	// wide gives a page's own parts the full width, and puts who has access below them.
	wide bool
	// show returns the parts of a page that are the kind's own.
	show func(resourceRequest, View) (ui.Page, error)
	// fields returns the form's fields. The view is nil for a new resource.
	fields func(pageRequest, *View) []form.Field
	// defaults returns the initial values for a new resource. If it is nil, they come from the URL.
	defaults func(pageRequest, []form.Field) *form.Values
	create   func(pageRequest) saver
	update   func(pageRequest, *projections.Resource) saver
	remove   func(*commands.Tx, string) error
	// listActions returns the list's actions other than "New".
	listActions func(pageRequest) []ui.Action
}

// resourceRequest is a request for one of a resource's pages.
type resourceRequest struct {
	pageRequest
	found *projections.Resource
	url   string
}

func (r resourceRequest) holds(permission events.Permission) bool {
	return r.Access.RequireOver(r.found, permission) == nil
}

// onResource finds the resource for a page or a form.
func onResource[Out any](kind events.ResourceKind, build func(resourceRequest) (Out, error)) func(pageRequest) (Out, error) {
	return func(v pageRequest) (none Out, _ error) {
		found, err := v.Lookup.Resource(kind, v.path("resource"))
		if err != nil {
			return none, err
		}
		return build(resourceRequest{v, found, resourcePath(kind, found.Slug)})
	}
}

func resourcePattern(kind events.ResourceKind) string { return collectionPath(kind) + "/{resource}" }

type handled interface{ Handle() string }

func created(kind events.ResourceKind, slug string) outcome {
	return outcome{to: resourcePath(kind, slug), flash: "Created " + slug + "."}
}

func creating[In any, Made handled](kind events.ResourceKind, create func(*commands.Tx, In) (Made, error)) func(pageRequest) saver {
	return func(v pageRequest) saver {
		return saveWith(v, func(tx *commands.Tx, in In) (outcome, error) {
			made, err := create(tx, in)
			if err != nil {
				return outcome{}, err
			}
			return created(kind, made.Handle()), nil
		})
	}
}

func updating[In any, Made handled](update func(*commands.Tx, string, In) (Made, error)) func(pageRequest, *projections.Resource) saver {
	return func(v pageRequest, resource *projections.Resource) saver {
		return saveWith(v, func(tx *commands.Tx, in In) (outcome, error) {
			made, err := update(tx, string(resource.ID), in)
			if err != nil {
				return outcome{}, err
			}
			return outcome{to: resourcePath(resource.Kind.Name, made.Handle()), flash: "Saved."}, nil
		})
	}
}

func (p resourcePages[View]) register(a *App) {
	pattern := resourcePattern(p.kind)
	a.page(collectionPath(p.kind), p.list)
	a.form(newResourcePath(p.kind), p.creator)
	a.page(pattern, onResource(p.kind, p.page))
	a.form(pattern+"/edit", onResource(p.kind, p.editor))
	a.form(pattern+"/delete", onResource(p.kind, func(r resourceRequest) (editor, error) {
		return r.confirmation("Delete "+r.found.Name+"?", "Delete "+r.found.Kind.Noun, "This cannot be undone.", r.url,
			outcome{to: collectionPath(p.kind), flash: "Deleted " + r.found.Slug + "."}, func(tx *commands.Tx) error { return p.remove(tx, string(r.found.ID)) })
	}))
	a.accessRoutes(p.kind)
}

// mayOwn reports whether the user may create a resource with these owners.
func (v pageRequest) mayOwn(kind events.ResourceKind, owners ...*projections.Team) bool {
	if kind == events.KindIncident {
		return v.Access.RequireOpensIncident(owners) == nil
	}
	return v.Access.RequireCreates(projections.KindOf(kind), owners) == nil
}

func (v pageRequest) createsAny(kind events.ResourceKind) bool {
	return v.mayOwn(kind) || slices.ContainsFunc(v.ownTeams(), func(team *projections.Team) bool { return v.mayOwn(kind, team) })
}

func (v pageRequest) resourceTitle(r *projections.Resource) ui.Node {
	return ui.Lines(ui.Inline(ui.Title(r.Name, resourcePath(r.Kind.Name, r.Slug)), ui.If(v.State.PrivateResource(r.ID), ui.Private())),
		ui.If(r.Slug != r.Name, ui.Muted(r.Slug)))
}

func (p resourcePages[View]) find(v pageRequest) (found []*projections.Resource, pager ui.Node, _ error) {
	kind := projections.KindOf(p.kind)
	admits, err := queries.Filtered{}.Resources(v.For.For, v.query("q"))
	if p.newestFirst {
		matching := filterSeq(kind.After(v.State, ""), admits)
		sorted := slices.SortedFunc(matching, func(a, b *projections.Resource) int { return cmp.Compare(b.ID, a.ID) })
		found, pager = pagedByOffset(v, sorted)
	} else {
		matching := filterSeq(kind.After(v.State, v.query("after")), admits)
		found, pager = paged(v, first(pageSize+1, matching), func(r *projections.Resource) string { return r.Slug })
	}
	return found, pager, err
}

func (p resourcePages[View]) list(v pageRequest) (ui.Page, error) {
	kind := projections.KindOf(p.kind)
	found, pager, err := p.find(v)
	create := ui.Go("New "+kind.Noun, newResourcePath(p.kind)).Primary().If(v.createsAny(p.kind))
	page := ui.Page{Title: p.title, Actions: []ui.Action{create.Key("n")}, Body: ui.Stack(v.search("Search by name"), ui.Card{Body: ui.Table{
		Columns: slices.Concat([]string{"Name"}, p.columns, []string{"Owners"}),
		Rows: ui.Each(found, func(r *projections.Resource) []ui.Node {
			return slices.Concat([]ui.Node{v.resourceTitle(r)}, p.row(v, p.view(v, r)), []ui.Node{v.owners(r.ID)})
		}),
		Empty: v.empty(true, ui.Empty("No "+kind.Noun+" yet", p.about, create)),
	}}, pager)}
	if p.listActions != nil {
		page.Actions = append(p.listActions(v), page.Actions...)
	}
	return page, err
}

// editPermission returns the permission that is needed to change a resource.
func editPermission(kind events.ResourceKind) events.Permission {
	if kind == events.KindIncident {
		return authz.AlertsWrite
	}
	return authz.ResourcesWrite
}

// requireEdits allows changing a resource.
func (v pageRequest) requireEdits(resource *projections.Resource) error {
	if automation := v.State.Automations.Get(events.AutomationID(resource.ID)); automation != nil {
		return v.Access.RequireEditsAutomation(automation)
	}
	return v.Access.RequireOver(resource, editPermission(resource.Kind.Name))
}

func (p resourcePages[View]) page(r resourceRequest) (ui.Page, error) {
	page, err := p.show(r, p.view(r.pageRequest, r.found))
	page.Title = r.found.Name
	page.Parent = ui.Link{Label: p.title, URL: collectionPath(p.kind)}
	page.Marks = append(page.Marks, ui.Tag(r.found.Slug), ui.If(r.State.PrivateResource(r.found.ID), ui.Private()))
	page.Actions = append(page.Actions, ui.Go("Edit", r.url+"/edit").If(r.requireEdits(r.found) == nil))
	page.More = append(page.More, ui.Open("Delete", r.url+"/delete").Danger().If(r.Access.RequireDeletes(r.found) == nil))
	if p.wide {
		page.Body = ui.Stack(page.Body, r.access())
	} else {
		page.Body = ui.Columns(page.Body, r.access())
	}
	return page, err
}

func (v pageRequest) ownersField(kind events.ResourceKind) form.Field {
	owners := picks(pickOwner)
	owners.URL += "&of=" + string(kind)
	return form.Many("owners", "Owners", owners).If(!v.State.Account.RoutingOnly() && len(first(1, v.teamsOwnFirst())) > 0).
		Hint("Teams in which you may write. A private owner makes it private.")
}

func (p resourcePages[View]) creator(v pageRequest) (editor, error) {
	noun := projections.KindOf(p.kind).Noun
	e := editor{title: "New " + noun, submit: "Create " + noun, back: collectionPath(p.kind), fields: p.fields(v, nil), save: p.create(v)}
	if p.defaults != nil {
		e.defaults = p.defaults(v, e.fields)
	}
	if !v.createsAny(p.kind) {
		return e, v.Access.Require(editPermission(p.kind))
	}
	return e, nil
}

func (p resourcePages[View]) editor(r resourceRequest) (editor, error) {
	view := p.view(r.pageRequest, r.found)
	fields := p.fields(r.pageRequest, &view)
	return editor{
		title: "Edit " + r.found.Name, back: r.url, fields: fields,
		stored: formValues(r.pageRequest, fields, view), save: p.update(r.pageRequest, r.found),
	}, r.requireEdits(r.found)
}

// basics are the fields that a resource's form starts with.
func (v pageRequest) basics(kind events.ResourceKind, creating bool, more ...form.Field) []form.Field {
	return slices.Concat(nameAndSlug(creating, "For URLs and commands."), []form.Field{v.ownersField(kind)}, more)
}

func description() form.Field { return form.Area("description", "Description") }
