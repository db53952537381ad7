package web

import (
	"cmp"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) sourceRoutes() {
	resourcePages[views.Source]{
		kind: events.KindSource, title: "Sources", about: "A source is something that sends alerts, such as Prometheus. It has a key, and says who is paged.",
		view: func(v pageRequest, r *projections.Resource) views.Source {
			return v.For.Source(v.State.Sources.Get(events.SourceID(r.ID)))
		},
		columns: []string{"Pages", "SLA", "Routes"},
		row: func(v pageRequest, s views.Source) []ui.Node {
			return []ui.Node{ui.Inline(v.destination(s.Targets, s.Policy), heartbeatMark(s)), optional(s.SLA, v.ref),
				ui.If(len(s.Routes) > 0, ui.Text(ui.Number(len(s.Routes))))}
		},
		show: showSource, fields: sourceFields, update: updating((*commands.Tx).UpdateSource), remove: (*commands.Tx).DeleteSource,
		create: func(v pageRequest) saver {
			return saveWith(v, func(tx *commands.Tx, in commands.NewSource) (outcome, error) {
				return v.showKeyOnce(tx.CreateSource(in))
			})
		},
		listActions: func(pageRequest) []ui.Action { return []ui.Action{ui.Go("Preview routing", previewPath)} },
	}.register(a)
	a.sourceMessageRoutes()
	a.form(resourcePattern(events.KindSource)+"/word", onResource(events.KindSource, mapWord))
	a.form(resourcePattern(events.KindSource)+"/key", onResource(events.KindSource, func(r resourceRequest) (editor, error) {
		replace := func(tx *commands.Tx, _ struct{}) (outcome, error) {
			return r.showKeyOnce(tx.ReplaceSourceKey(string(r.found.ID)))
		}
		run, err := r.dryRun(func(tx *commands.Tx) error { return errOnly(replace(tx, struct{}{})) })
		return editor{
			title: "Replace the key?", submit: "Replace the key", destructive: true, back: r.url, losses: run.Losses,
			intro: ui.Text("The old key stops working at once. Give the sender the new one right away."), save: saveWith(r.pageRequest, replace),
		}, err
	}))
}

func (v pageRequest) showKeyOnce(source *projections.Source, key string, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	return shownOnce("The key of "+source.Name, "Copy the key now. It is not shown again.", resourcePath(events.KindSource, source.Slug),
		ui.Code(key), v.snippets(v.Source(source), key)), nil
}

func heartbeatMark(s views.Source) ui.Node {
	return ui.If(s.HeartbeatMissed, ui.Badge(ui.Bad, "Heartbeat missed"))
}

func (v pageRequest) destination(targets []views.Ref, policy *views.Ref) ui.Node {
	return ui.Inline(v.refs(targets), optional(policy, v.ref))
}

func showSource(r resourceRequest, s views.Source) (ui.Page, error) {
	pages := r.destination(s.Targets, s.Policy)
	if len(s.Targets) == 0 && s.Policy == nil {
		pages = ui.Muted("Nobody, unless a route or the alert names someone")
	}
	return ui.Page{
		About: prose(s.Description), Marks: []ui.Node{heartbeatMark(s)},
		Actions: []ui.Action{ui.Go("Alerts", address(alertsPath, "source", s.Slug)), ui.Go("Preview routing", address(previewPath, "source", s.Slug))},
		More:    []ui.Action{ui.Open("Replace the key", r.url+"/key").If(r.holds(authz.ResourcesWrite) && r.holds(authz.AlertsWrite))},
		Body: ui.Stack(
			ui.Card{Title: "Routing", Body: ui.Facts(
				fact("Pages", pages), fact("SLA", optional(s.SLA, r.ref)), fact("Team label", ui.If(s.TeamLabel != "", ui.Tag(s.TeamLabel))),
				fact("Copies to", r.refs(s.Notify)), fact("Pages only after", optional(s.PageAfter, duration)), fact("Kept open for", optional(s.KeepOpenFor, duration)),
				fact("Grouped by", tags(s.GroupBy)), fact("Group wait", optional(s.GroupWait, duration)),
				fact("Pages again after", optional(s.AcknowledgeTimeout, duration)),
				fact("Heartbeat", optional(s.Heartbeat, duration)), fact("Last ping", optional(s.PingedAt, ui.Ago)),
				fact("Quota", ui.If(s.Quota > 0, ui.Text(ui.Number(s.Quota)+" a minute"))),
				fact("Open alert limit", ui.If(s.MaxOpenAlerts != events.DefaultMaxOpenAlerts, ui.Text(ui.Number(s.MaxOpenAlerts)))),
			)},
			r.unknownWords(s.UnknownWords), sourceWords(s.Words),
			r.routes(s.Routes), inhibitions(s.Inhibitions), r.messageCard(s), ui.Card{Title: "Send alerts", Body: r.snippets(s, "SOURCE_KEY")}, r.rejections(),
		),
	}, nil
}

func inhibitions(rules []commands.Inhibition) ui.Node {
	return ui.If(len(rules) > 0, ui.Card{Title: "Inhibitions", Body: ui.Table{
		Columns: []string{"While this is open", "Hold these", "With the same"},
		Rows: ui.Each(rules, func(rule commands.Inhibition) []ui.Node {
			return []ui.Node{tags(rule.When), tags(rule.Hold), tags(rule.Equal)}
		}),
	}})
}

func (r resourceRequest) rejections() ui.Node {
	found, err := r.Lookup.Rejections(string(r.found.ID))
	return ui.If(err == nil && len(found) > 0, ui.Card{Title: "Rejected messages",
		Body: ui.Stack(ui.Each(r.For.Rejections(found).Items, func(m views.Rejection) ui.Node {
			return ui.Stack(ui.Inline(ui.When(m.At), ui.Tag(m.SentTo), ui.Text(m.Reason)), ui.Fold("What was sent", false, ui.Code(m.Body)))
		})...)})
}

func matchersField(name, label string) form.Field {
	return form.Lines(name, label).Example(`severity="critical"`).Hint("One matcher on each line, with =, !=, =~ or !~.")
}

func sourceFields(v pageRequest, source *views.Source) []form.Field {
	return v.basics(events.KindSource, source == nil,
		form.Many("targets", "Whom to page", targetPicks()).Hint("When neither a route nor the alert names someone."), policyField().Half(), slaField(),
		routesField().If(len(cmp.Or(source, &views.Source{}).Routes) <= maxRoutesInForm),
		form.Fold("Noise",
			form.Text("page_after", "Page only after").Example("2m").Half().Hint("An alert that resolves sooner pages nobody."),
			form.Text("keep_open_for", "Keep open for").Example("10m").Half().Hint("A resolution counts only if it lasts this long, so a flapping check is one alert."),
			form.Words("group_by", "Group by").Example("alertname, cluster").Half().
				Hint("Alerts with the same values for these labels form a group, and only one of them pages."),
			form.Text("group_wait", "Group wait").Example("30s").Half(),
			form.Rows("inhibitions", "Inhibitions", "inhibition", matchersField("when", "While this is open"), matchersField("hold", "Hold these back"),
				form.Words("equal", "If these labels are equal"))),
		form.Fold("More settings", description(), copiesField().Hint("These teams' shared channels are told of each alert. A copy pages nobody."),
			form.Text("team_label", "Team label").Example("team").Half().Hint("Its value names the team to page."),
			form.Text("acknowledge_timeout", "Page again after").Example("4h").Half().Hint("How long an acknowledgement lasts."),
			form.Text("heartbeat", "Heartbeat").Example("5m").Half().Hint("Pages if that long passes without a ping."),
			form.Number("quota", "Quota").Half().Hint("Alerts a minute."),
			form.Number("max_open_alerts", "Open alert limit").Half().Hint("Past this limit, new alerts are refused."),
			form.Pairs("words", "Words").Tall(2).Example("blocker=critical").Hint("A sender's word and its severity or state, on each line."),
			form.JSON("mapping", "Mapping").Tall(4).Example(`{"summary": "{{check}} on {{host}}"}`).Hint("Where to find the fields in a custom request body.")),
	)
}
