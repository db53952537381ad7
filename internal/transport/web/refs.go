package web

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// pathOf returns the page of what a reference names, if it has one that the user may open.
func pathOf(ref views.Ref) string {
	kind := events.ResourceKind(ref.Type)
	switch {
	case ref.ID == "" || ref.Deleted:
		return ""
	case kind == pickTeam:
		return below(teamsPath, strings.TrimSuffix(strings.TrimPrefix(ref.Name, "#"), events.DescendantsMark))
	case kind == pickUser:
		return below(usersPath, ref.Name)
	case kind == "account":
		return accountPath
	case projections.KindOf(kind).Name != "":
		return resourcePath(kind, strings.TrimSuffix(ref.Name, events.NextMark))
	}
	return ""
}

// ref shows a reference. The placeholder of something deleted leads to re-pointing it, for those who may.
func (v pageRequest) ref(ref views.Ref) ui.Node {
	switch {
	case ref.ID == "" && ref.Type == string(events.KindService) && !ref.Hidden():
		return ui.Text(ref.Name)
	case ref.ID == "":
		return ui.Marked(ui.IconIncognito, ui.Muted(ref.Name))
	case ref.Deleted && repointable(events.TargetType(ref.Type)) && v.Access.Can(authz.OwnershipWrite):
		return ui.Placeholder(ref.Name, below(repointPath, ref.Type, ref.ID))
	case ref.Deleted:
		return ui.Badge(ui.Bad, ref.Name)
	case ref.Member != "":
		return ui.To(ref.String(), pathOf(ref))
	case ref.Type == string(events.TargetSchedule):
		return ui.Marked(ui.IconCalendar, ui.To(ref.Name, pathOf(ref)))
	case ref.Type == string(events.TargetPolicy):
		return ui.Marked(ui.IconPolicy, ui.To(ref.Name, pathOf(ref)))
	}
	return ui.To(ref.Name, pathOf(ref))
}

func (v pageRequest) refs(refs []views.Ref) ui.Node {
	return ui.If(len(refs) > 0, ui.Inline(ui.Each(refs, v.ref)...))
}

// namedRef puts some words before a reference, if there is one.
func (v pageRequest) namedRef(words string, ref *views.Ref) ui.Node {
	return optional(ref, func(ref views.Ref) ui.Node { return ui.Inline(ui.Muted(words), v.ref(ref)) })
}

// owners shows a deleted owner without a link, since re-pointing leaves owners as they are.
func (v pageRequest) owners(id events.ResourceID) ui.Node {
	owners := v.Ownership(id).Owners
	return ui.If(len(owners) > 0, ui.Inline(ui.Each(owners, func(ref views.Ref) ui.Node {
		if ref.Deleted {
			return ui.Badge(ui.Bad, ref.Name)
		}
		return v.ref(ref)
	})...))
}

// alertLinks names alerts by their summaries, with one query for a whole list.
func (v pageRequest) alertLinks(ids []events.AlertID) func(events.AlertID) ui.Node {
	found, _ := v.Models.Alerts(v.ctx(), v.State, v.Among(ids), readmodel.Page{Limit: len(ids)}) // After an error, the list is still useful without the summaries.
	return func(id events.AlertID) ui.Node {
		if i := slices.IndexFunc(found, func(a *projections.Alert) bool { return a.ID == id }); i >= 0 {
			return ui.To(found[i].Summary, below(alertsPath, id))
		}
		return ui.Muted("An alert")
	}
}

// userRef returns a user as a picker takes them, or nil for nobody.
func (v pageRequest) userRef(id events.UserID) *views.Ref {
	if id == "" {
		return nil
	}
	return new(v.Target(id.Target()))
}

func (v pageRequest) personPath(p views.Person) string {
	if v.State.Users.Live(p.UserID) == nil {
		return ""
	}
	return below(usersPath, p.Username)
}

func (v pageRequest) person(p views.Person) ui.Node { return ui.To(p.Name, v.personPath(p)) }

func (v pageRequest) who(p views.Person) ui.Node {
	if p.Username == p.Name {
		return ui.Who(p.Name, "", v.personPath(p))
	}
	return ui.Who(p.Name, p.Username, v.personPath(p))
}
