package web

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const repointPath = "/repoint"

// pathOf returns the page of what a reference names, if it has one that the user may open.
func pathOf(ref views.Ref) string {
	switch kind := events.ResourceKind(ref.Type); {
	case ref.ID == "" || ref.Deleted:
		return ""
	case kind == pickTeam:
		return below(teamsPath, strings.TrimSuffix(strings.TrimPrefix(ref.Name, "#"), events.DescendantsMark))
	case kind == pickUser:
		return below(usersPath, ref.Name)
	case kind == "account":
		return accountPath
	case projections.KindOf(kind).Name != "":
		return resourcePath(kind, ref.Name)
	}
	return ""
}

// ref shows a reference. The placeholder of something deleted leads to re-pointing it, for those who may.
func (v visit) ref(ref views.Ref) ui.Node {
	repointable := slices.Contains([]pickable{pickTeam, pickUser, events.KindSchedule, events.KindPolicy}, pickable(ref.Type))
	switch {
	case ref.ID == "":
		return ui.Marked(ui.IconIncognito, ui.Muted(ref.Name))
	case ref.Deleted && repointable && v.Access.Can(authz.OwnershipWrite):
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

func (v visit) refs(refs []views.Ref) ui.Node {
	return ui.If(len(refs) > 0, ui.Inline(ui.Each(refs, v.ref)...))
}

// alertLinks names alerts by their summaries, with one query for a whole list.
func (v visit) alertLinks(ids []events.AlertID) func(events.AlertID) ui.Node {
	filter := readmodel.AlertFilter{Selection: readmodel.Selection{v.Access.AlertScope()}, Among: append([]events.AlertID{}, ids...)}
	found, _ := v.Models.Alerts(v.ctx(), v.State, filter, readmodel.Page{Limit: len(ids)}) // The list is of use without them.
	return func(id events.AlertID) ui.Node {
		if i := slices.IndexFunc(found, func(a *projections.Alert) bool { return a.ID == id }); i >= 0 {
			return ui.To(found[i].Summary, below(alertsPath, id))
		}
		return ui.Muted("An alert")
	}
}

func (v visit) personPath(p views.Person) string {
	if v.State.Users.Live(p.UserID) == nil {
		return ""
	}
	return below(usersPath, p.Username)
}

func (v visit) person(p views.Person) ui.Node { return ui.To(p.Name, v.personPath(p)) }

func (v visit) who(p views.Person) ui.Node {
	if p.Username == p.Name {
		return ui.Who(p.Name, "", v.personPath(p))
	}
	return ui.Who(p.Name, p.Username, v.personPath(p))
}

func duration(d events.Duration) ui.Node { return ui.Text(d.String()) }

func entries(values map[string]string) ui.Node {
	return ui.If(len(values) > 0, ui.Facts(ui.Each(slices.Sorted(maps.Keys(values)), func(name string) ui.Fact { return fact(name, ui.Prose(values[name])) })...))
}

func (v visit) rehearse(command commands.Command) (views.DryRun, error) {
	return v.Rehearse(v.caller, func(tx *commands.Tx, _ views.For) ([]byte, error) { return nil, command(tx) })
}

// impact lists what points at something that is about to be deleted.
func (v visit) impact(impact *views.Impact) ui.Node {
	if impact == nil {
		return nil
	}
	if len(impact.References)+len(impact.ReachNobody)+len(impact.Owned)+impact.OpenAlerts == 0 {
		return ui.Notice(ui.Good, ui.Text("Nothing that you can see points there."))
	}
	listed := func(refs []views.Ref) ui.Node {
		return ui.If(len(refs) > 0, ui.Lines(ui.Each(refs, func(ref views.Ref) ui.Node {
			return ui.Inline(ui.Muted(cmp.Or(projections.KindOf(events.ResourceKind(ref.Type)).Noun, ref.Type)), ui.To(ref.Name, pathOf(ref)))
		})...))
	}
	stranded := ui.Each(impact.Unroutable, func(a views.AlertRef) ui.Node { return ui.To(a.Summary, below(alertsPath, a.ID)) })
	return ui.Notice(ui.Warn, ui.Facts(
		fact("Pointed at by", listed(impact.References)), fact("Would reach nobody", listed(impact.ReachNobody)),
		fact("Would lose an owner", listed(impact.Owned)), fact("Open alerts", ui.If(impact.OpenAlerts > 0, ui.Text(ui.Number(impact.OpenAlerts)))),
		fact("Alerts left with nobody", ui.If(len(stranded) > 0, ui.Lines(stranded...))),
	))
}

func repoint(v visit) (editor, error) {
	kind, to := events.TargetType(v.path("type")), targetPicks()
	if kind == events.TargetPolicy {
		to = picks(events.KindPolicy)
	}
	return editor{
		title: "Re-point a deleted " + string(kind), submit: "Re-point", back: doctorPath,
		intro:  ui.Muted("Every source, policy, SLA, schedule and open alert that names it will name this instead."),
		fields: []form.Field{form.One("to", "Point to", to).Required()},
		save: saves(v, func(tx *commands.Tx, in commands.Repointing) (outcome, error) {
			done, err := tx.Repoint(kind, v.path("ref"), in)
			changed := done.Sources + done.SLAs + done.Policies + done.Schedules
			return outcome{to: v.behindDialog(), flash: "Re-pointed " + ui.Count(changed, "resource") + " and " + ui.Count(done.Alerts, "alert") + "."}, err
		}),
	}, cmp.Or(v.Access.Require(authz.OwnershipWrite), v.requireDeleted(events.Target{Type: kind, ID: v.path("ref")}))
}

func (v visit) requireDeleted(target events.Target) error {
	if !slices.Contains(events.TargetTypes(), target.Type) || !v.Access.SeesTarget(target) || !v.Target(target).Deleted {
		return commands.Missing("deleted team, user, schedule or policy")
	}
	return nil
}

// behindDialog returns the page over which a form is shown, if it is.
func (v visit) behindDialog() string {
	if !scripted(v.request) {
		return ""
	}
	return cameFrom(v.request)
}
