package web

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// automationView has the body as text, so that the position of a mistake is its position in the form's field.
type automationView struct {
	views.Automation
	Body string `json:"body"`
}

func (a *App) automationRoutes() {
	resourcePages[automationView]{
		kind: events.KindAutomation, title: "Automations",
		about: "An automation sends an HTTP request when something happens to an alert, such as to open a ticket and to close it.",
		view: func(v pageRequest, r *projections.Resource) automationView {
			view := v.For.Automation(v.State.Automations.Get(events.AutomationID(r.ID)))
			return automationView{view, automation.Indent(view.Body)}
		},
		columns: []string{"On", "Sends to", "State"},
		row: func(_ pageRequest, s automationView) []ui.Node {
			return []ui.Node{triggerTags(s.On), ui.Text(s.Origin), automationState(s.Automation)}
		},
		show: showAutomation, fields: automationFields,
		create: creating(events.KindAutomation, (*commands.Tx).CreateAutomation), update: updating((*commands.Tx).UpdateAutomation),
		remove: (*commands.Tx).DeleteAutomation,
	}.register(a)
	a.form(resourcePattern(events.KindAutomation)+"/preview", onResource(events.KindAutomation, previewAutomation))
	a.form(resourcePattern(events.KindAutomation)+"/run", onResource(events.KindAutomation, runAutomation))
}

func triggerTags(types []events.Type) ui.Node {
	return tags(ui.Each(types, func(typ events.Type) string { return string(typ) }))
}

func triggerOptions(types []events.Type) []ui.Option {
	return ui.Each(types, func(typ events.Type) ui.Option { return ui.Option{Value: string(typ), Label: string(typ)} })
}

func automationState(s views.Automation) ui.Node {
	switch {
	case s.Disabled:
		return ui.Badge(ui.Plain, "Disabled")
	case s.Failure != nil:
		return ui.Badge(ui.Bad, "Failing")
	}
	return ui.Badge(ui.Good, "Enabled")
}

func showAutomation(r resourceRequest, s automationView) (ui.Page, error) {
	edits := r.requireEdits(r.found) == nil
	body := ui.Code(s.Body)
	if s.Body == "" {
		body = ui.Muted("It has no body of its own.")
	}
	return ui.Page{
		About:   ui.Inline(automationState(s.Automation), ui.If(s.Pending > 0, ui.Text(ui.Count(s.Pending, "pending request"))), prose(s.Description)),
		Actions: []ui.Action{ui.Go("Preview", r.url+"/preview").If(edits)},
		More:    []ui.Action{ui.Go("Run for an alert", r.url+"/run").If(edits && !s.Disabled)},
		Body: ui.Stack(
			optional(s.Failure, func(f views.AutomationFailure) ui.Node {
				return ui.Notice(ui.Bad, ui.Lines(ui.Inline(ui.Strong("Failing since"), ui.When(f.Since)), ui.Text(ui.Sentence(f.Detail))))
			}),
			ui.Card{Title: "When", Body: ui.Facts(
				fact("On", triggerTags(s.On)), fact("Sources", orElse(r.refs(s.Sources), "Any that it may see")), fact("Matchers", tags(s.Matchers)),
			)},
			ui.Card{Title: "Request", Body: ui.Stack(requestFacts(s.Method, cmp.Or(s.URL, s.Origin), s.Headers), body)},
			ui.If(len(s.Save) > 0, ui.Card{Title: "Saved from the reply", Body: ui.Facts(
				ui.Each(slices.Sorted(maps.Keys(s.Save)), func(name string) ui.Fact { return fact(name, ui.Mono(s.Save[name])) })...)}),
		),
	}, nil
}

func requestFacts(method, url string, headers map[string]string) ui.Node {
	return ui.Facts(fact("Sends", ui.Mono(method+" "+url)), fact("Headers", tags(slices.Sorted(maps.Keys(headers)))))
}

func automationFields(v pageRequest, s *automationView) []form.Field {
	headers := "name=value on each line. The values are not shown again."
	if s != nil {
		headers = "name=value on each line. An empty value keeps the stored one, unless you change the URL."
	}
	methods := ui.Each(automation.Methods(), func(method string) ui.Option { return ui.Option{Value: method, Label: method} })
	return v.basics(events.KindAutomation, s == nil,
		form.Checks("on", "On these events", triggerOptions(automation.Triggers())...).Hint("By default alert.triggered."),
		form.Many("sources", "Of alerts from these sources", picks(events.KindSource)).Hint("Leave it empty for every alert that its owners may see."),
		matchersField("matchers", "That match").Tall(2),
		form.Choice("method", "Method", methods...),
		form.Text("url", "URL").Required().Hint("Its path can have placeholders, such as {{saved.ticket}}."),
		form.Pairs("headers", "Headers").Tall(2).Example("Authorization=Bearer …").Hint(headers),
		form.Area("body", "Body").Tall(10).Example(`{"title": "{{title}}", "link": "{{url}}"}`).
			Hint("JSON, with placeholders inside its strings. Leave it empty to send the whole alert."),
		form.Pairs("save", "Save from the reply").Tall(2).Example("ticket=id").Hint("name=path on each line. A value that is a URL becomes a link on the alert."),
		form.Check("once", "Once: send nothing more for an alert after saving a value on it"),
		description(), form.Check("disabled", "Disabled: send nothing for now"),
	)
}

// trialEditor returns the form that names an alert and an event for an automation.
func trialEditor(r resourceRequest, title, submit, intro string, save func(commands.AutomationTrial) (outcome, error)) (editor, error) {
	found := r.State.Automations.Get(events.AutomationID(r.found.ID))
	return editor{
		title: title, submit: submit, back: r.url, intro: ui.Muted(intro),
		fields: []form.Field{
			form.Text("alert", "Alert").Required().Hint("Its ID, or the address of its page."), form.Choice("event", "Event", triggerOptions(found.On)...),
		},
		defaults: formValues(r.pageRequest, []form.Field{form.Text("alert", "")}, commands.AutomationTrial{Alert: r.newestMatch(found)}),
		save: func(input form.Input) (outcome, error) {
			in, err := form.Decode[commands.AutomationTrial](input)
			if err != nil {
				return outcome{}, err
			}
			typed := strings.TrimSpace(string(in.Alert))
			in.Alert = events.AlertID(strings.ToUpper(typed[strings.LastIndex(typed, "/")+1:]))
			done, err := save(in)
			if err != nil && commands.Refusal(err).Kind == commands.NotFound {
				err = commands.InvalidField("alert", "there is no such alert")
			}
			return done, err
		},
	}, r.requireEdits(r.found)
}

// newestMatch returns the newest alert in the live state that the user may see and that the automation matches.
func (v pageRequest) newestMatch(found *projections.Automation) events.AlertID {
	for _, id := range slices.Backward(v.State.Alerts.Keys()) {
		if alert := v.State.Alerts.Get(id); found.Matches(alert) && v.Access.SeesAlert(alert) {
			return id
		}
	}
	return ""
}

func previewAutomation(r resourceRequest) (editor, error) {
	return trialEditor(r, "Preview "+r.found.Name, "Preview", "See the request that it would make for a real alert. Nothing is sent.",
		func(in commands.AutomationTrial) (outcome, error) {
			request, err := r.PreviewAutomation(r.ctx(), string(r.found.ID), in)
			return outcome{answer: ui.Stack(
				ui.If(request.NotSent != "", ui.Notice(ui.Warn, ui.Text("No request would be sent: "+request.NotSent+"."))),
				ui.If(request.URL != "", ui.Card{Title: "Request", Body: ui.Stack(
					requestFacts(request.Method, request.URL, request.Headers), ui.If(len(request.Body) > 0, ui.Code(automation.Indent(request.Body))),
				)}),
			)}, err
		})
}

func runAutomation(r resourceRequest) (editor, error) {
	return trialEditor(r, "Run "+r.found.Name, "Send the request", "This sends a real request, even if one has been sent for the alert before.",
		func(in commands.AutomationTrial) (outcome, error) {
			alert, err := queries.FindAlert(r.ctx(), r.Models, r.State, in.Alert)
			if err != nil {
				return outcome{}, err
			}
			return outcome{to: below(alertsPath, in.Alert), flash: "The request is queued. The timeline shows its outcome."},
				r.do(func(tx *commands.Tx) error { return errOnly(tx.RunAutomation(string(r.found.ID), alert, in.Event)) })
		})
}

// savedValues shows what automations have saved on the alert, such as the link to its ticket.
func (a alertRequest) savedValues() ui.Node {
	return ui.If(len(a.view.Saved) > 0, ui.Card{Title: "From automations", Body: ui.Facts(ui.Each(a.view.Saved, func(saved views.SavedValue) ui.Fact {
		return fact(saved.Name, ui.Prose(saved.Value))
	})...)})
}
