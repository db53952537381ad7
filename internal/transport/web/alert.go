package web

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// maxOnAlertPage limits the deliveries and the timeline entries that an alert's page shows.
const maxOnAlertPage = 200

// alertRequest is a request for one of an alert's pages.
type alertRequest struct {
	pageRequest
	found *projections.Alert
	view  views.Alert
	url   string
	// mayAct means that the user may act on the alert. actionable also requires that the alert is still open.
	mayAct, actionable bool
}

func (v pageRequest) alert() (alertRequest, error) {
	found, err := v.VisibleAlert(v.ctx(), events.AlertID(strings.ToUpper(v.path("alert"))))
	if err != nil {
		return alertRequest{}, err
	}
	mayAct := v.Access.RequireActsOn(found) == nil
	return alertRequest{
		pageRequest: v, found: found, view: v.Alert(found), url: below(alertsPath, found.ID),
		mayAct: mayAct, actionable: mayAct && found.State != events.StateResolved,
	}, nil
}

func alertPage(v pageRequest) (ui.Page, error) {
	a, err := v.alert()
	if err != nil {
		return ui.Page{}, err
	}
	page := ui.Page{
		Title: a.view.Summary, Parent: ui.Link{Label: "Alerts", URL: alertsPath}, Live: true,
		About: ui.Inline(slices.Concat([]ui.Node{ui.Status(a.view.Severity)}, v.alertMarks(a.view), []ui.Node{ui.Ago(a.view.TriggeredAt)})...),
	}
	page.Actions, page.More = a.actions()
	// If the database is down, the page is still shown, so that the alert can be acknowledged.
	history, err := a.history()
	if err != nil {
		history = ui.Notice(ui.Warn, ui.Text("The deliveries and the timeline cannot be read just now. Paging and acknowledging still work."))
	}
	page.Body = ui.Stack(a.notices(), ui.If(a.view.Details != "", ui.Card{Body: ui.Prose(a.view.Details)}), ui.Aside(
		ui.Stack(a.clocks(), a.savedValues(), a.facts(), ui.If(len(a.view.Labels) > 0, ui.Card{Title: "Labels", Body: labelLinks(a.view.Labels)}),
			ui.If(len(a.view.Annotations) > 0, ui.Card{Title: "Annotations", Body: entries(a.view.Annotations)})),
		history,
	))
	return page, nil
}

func (a alertRequest) actions() (main, more []ui.Action) {
	self := a.self().ID
	subscribed := slices.Contains(a.found.Subscribers, self)
	snoozes := a.actionable && !a.onlyShadows()
	silence := address(newPath+"silence", "matchers", matchersFor(a.view.Labels))
	if source := a.view.Source; source != nil && pathOf(*source) != "" {
		silence = address(newPath+"silence", "matchers", matchersFor(a.view.Labels), "sources", source.Name)
	}
	return []ui.Action{
			ui.Post("Acknowledge", a.url+"/acknowledge").Primary().If(a.actionable && a.awaitsAcknowledgement(a.found)),
			// Snooze replaces Acknowledge, so that a double tap does not land on Resolve. For a shadow, who cannot snooze, Comment does.
			ui.Open("Snooze", a.url+"/snooze").If(snoozes && !a.awaitsAcknowledgement(a.found)),
			ui.Open("Comment", a.url+"/comment").If(a.actionable && !snoozes && !a.awaitsAcknowledgement(a.found)),
			ui.Post("Resolve", a.url+"/resolve").If(a.actionable),
		}, []ui.Action{
			ui.Post("Take it", a.url+"/take").If(a.actionable && a.found.Assignee != self),
			ui.Open("Snooze", a.url+"/snooze").If(snoozes && a.awaitsAcknowledgement(a.found)),
			ui.Post("Unacknowledge", a.url+"/unacknowledge").If(a.actionable && a.found.State == events.StateAcknowledged),
			ui.Post("Escalate now", a.url+"/escalate").
				If(a.actionable && a.view.Policy != nil && a.may(func(tx *commands.Tx) error { return errOnly(tx.Escalate(a.found)) })),
			ui.Open("Add responders", a.url+"/responders").If(a.actionable), ui.Open("Re-assign", a.url+"/assign").If(a.actionable),
			ui.Post("Subscribe", a.url+"/subscribers/me").If(!subscribed && a.found.State != events.StateResolved && a.Access.RequireSubscribes(a.found, self) == nil),
			ui.Post("Unsubscribe", a.url+"/subscribers/me/remove").If(subscribed), ui.Open("Subscribe someone", a.url+"/subscribe").If(a.actionable),
			ui.Open("Silence alerts like it", silence).If(a.actionable && a.found.Source != "" && len(a.view.Labels) > 0 && a.Access.RequirePages() == nil),
			ui.Go("Open an incident", address(newResourcePath(events.KindIncident), "title", fmt.Sprintf("%.200s", a.view.Summary), "alerts", string(a.view.ID))).
				If(a.mayAct && a.createsAny(events.KindIncident)),
			ui.Open("Link to an incident", a.url+"/incident").If(a.mayAct && a.State.Incidents.ByHandle.Len() > 0 && a.createsAny(events.KindIncident)),
		}
}

func matchersFor(labels map[string]string) string {
	return strings.Join(ui.Each(slices.Sorted(maps.Keys(labels)), func(name string) string {
		return labelMatcher(name, labels[name])
	}), "\n")
}

// labelLinks links each label to the list of alerts that have it.
func labelLinks(labels map[string]string) ui.Node {
	return ui.Facts(ui.Each(slices.Sorted(maps.Keys(labels)), func(name string) ui.Fact {
		if value := labels[name]; !strings.Contains(value, "://") && value != "" {
			return fact(name, ui.To(value, address(alertsPath, "view", allStates, "q", labelMatcher(name, value))))
		}
		return fact(name, ui.Prose(labels[name]))
	})...)
}

func (a alertRequest) notices() ui.Node {
	if a.found.State == events.StateResolved {
		return nil
	}
	var notices []ui.Node
	reassign := ui.Open("Re-assign", a.url+"/assign").If(a.actionable)
	if i := slices.IndexFunc(addressed(a.view), func(ref views.Ref) bool { return ref.Deleted }); i >= 0 {
		notices = append(notices, ui.Notice(ui.Bad, ui.Lines(ui.Strong(addressed(a.view)[i].Name),
			ui.Text("This alert has a target that no longer exists.")), reassign))
	} else if a.view.Unroutable {
		notices = append(notices, ui.Notice(ui.Bad, ui.Text("This alert reaches nobody ("+reasonWords(a.view.UnroutableReason)+")."), reassign))
	}
	notices = append(notices, optional(a.view.Held, a.holdNotice), optional(a.view.HeldTargets, a.heldTargetsNotice),
		optional(a.view.ResolvesAt, resolvingNotice), a.shadowNotice())
	notices = slices.DeleteFunc(notices, func(notice ui.Node) bool { return notice == nil })
	return ui.If(len(notices) > 0, ui.Stack(notices...))
}

func (a alertRequest) history() (ui.Node, error) {
	found, err := a.Models.Deliveries(a.ctx(), a.State, readmodel.DeliveryFilter{Alert: a.found.ID}, readmodel.Page{Limit: maxOnAlertPage + 1})
	if err != nil {
		return nil, err
	}
	deliveries := ui.Each(found[:min(len(found), maxOnAlertPage)], a.Delivery)
	timeline, err := a.timeline()
	return ui.Stack(
		ui.Card{Title: "Path", Body: ui.Path(a.route(deliveries))}, a.deliveries(deliveries, len(found) > maxOnAlertPage), a.why(), a.comments(), timeline,
	), err
}

func (a alertRequest) deliveries(deliveries []views.Delivery, cut bool) ui.Node {
	table := ui.Table{
		Columns: []string{"To", "Message", "State", "When", ""}, Empty: ui.Empty("Nothing has been sent", "The timeline says why."),
		Rows: ui.Each(deliveries, func(d views.Delivery) []ui.Node {
			retry := ui.Post("Retry", below(a.url+"/deliveries", d.ID)+"/retry").Of(d.Name).
				If(a.actionable && d.State == events.DeliveryStateFailed && a.may(func(tx *commands.Tx) error { return errOnly(tx.RetryDelivery(a.found, d.ID)) }))
			return []ui.Node{a.recipient(d), messageKind(d), deliveryState(d), ui.Exactly(d.UpdatedAt), ui.Actions(retry)}
		}),
	}
	if cut {
		return ui.Card{Title: fmt.Sprintf("The first %d deliveries", maxOnAlertPage), Body: table}
	}
	return ui.Card{Title: "Deliveries", Body: table}
}

func (a alertRequest) why() ui.Node {
	field := form.One("user", "Person", picks(pickUser))
	values := form.Read([]form.Field{field}, a.request.URL.Query())
	var answer ui.Node
	if user := (form.Input{Values: values}).Text("user"); user != "" {
		explanation, err := a.Explain(a.ctx(), a.found.ID, user)
		answer = explained(explanation)
		if err != nil {
			answer = ui.Notice(ui.Bad, ui.Text(ui.Sentence(a.app.problem(err).Detail)))
		}
	}
	return ui.Anchor("why", ui.Card{Title: "Why wasn't this person paged?", Body: ui.Stack(form.Question(a.url+"#why", "Explain", field, values), answer)})
}

func explained(e explain.Explanation) ui.Node {
	tone := ui.Warn
	if e.Paged {
		tone = ui.Good
	}
	return ui.Stack(ui.Notice(tone, ui.Strong(e.Summary)), ui.Timeline(ui.Each(e.Reasons, func(r explain.Reason) ui.Moment {
		if r.Cause {
			return ui.Moment{At: r.At, Tone: tone, Body: ui.Strong(r.Text)}
		}
		return ui.Moment{At: r.At, Tone: ui.Plain, Body: ui.Text(r.Text)}
	})))
}

func (a alertRequest) comments() ui.Node {
	comments := ui.Each(a.found.Comments, func(found projections.Comment) ui.Moment {
		c := a.Comment(found)
		url := below(a.url+"/comments", found.ID)
		may := func(deleting bool) bool { return a.mayAct && a.Access.RequireEditsComment(found, deleting) == nil }
		return ui.Moment{At: c.CreatedAt, Tone: ui.Info, Body: ui.Lines(ui.Strong(c.Author.Name), ui.Prose(c.Text),
			ui.Actions(ui.Open("Edit", url).Of("comment").If(may(false)), ui.Open("Delete", url+"/delete").Of("comment").If(may(true))))}
	})
	body := ui.Timeline(comments)
	if len(comments) == 0 {
		body = ui.Muted("Nobody has written anything yet.")
	}
	return ui.Card{Title: "Comments", Actions: []ui.Action{ui.Open("Comment", a.url+"/comment").Key("c").If(a.mayAct)}, Body: body}
}

func (a alertRequest) timeline() (ui.Node, error) {
	moments, err := a.Timeline(a.ctx(), a.found, readmodel.Page{After: a.query("after"), Limit: maxOnAlertPage + 1})
	var later ui.Action
	if len(moments) > maxOnAlertPage {
		moments = moments[:maxOnAlertPage]
		later = ui.Go("Later", a.with("after", moments[maxOnAlertPage-1].Key)+"#timeline")
	}
	return ui.Anchor("timeline", ui.Card{Title: "Timeline", Body: ui.Stack(ui.Timeline(ui.Each(moments, func(m queries.TimelineEntry) ui.Moment {
		tone := ui.ToneOf(strings.TrimPrefix(string(m.Type), "alert."))
		if m.Delivery != nil {
			tone = ui.ToneOf(m.Delivery.State)
		}
		return ui.Moment{At: m.Time, Tone: tone, Body: ui.Text(m.Text)}
	})), ui.Actions(later))}), err
}

func (a alertRequest) clocks() ui.Node {
	return ui.If(len(a.view.SLAClocks) > 0, ui.Card{Title: "SLA clocks", Body: ui.Stack(ui.Each(a.view.SLAClocks, func(c views.SLAClock) ui.Node {
		state, used := ui.Status(c.State), 1.0
		if c.State == projections.ClockRunning && c.Left != nil {
			// The time is cut to whole minutes, so that the live page does not change on every poll.
			left := time.Duration(*c.Left).Truncate(time.Minute)
			state = ui.Badge(ui.Info, ui.Length(left)+" left")
			untilDue := c.Due.Sub(a.At).Truncate(time.Minute)
			used = 1 - float64(untilDue)/float64(c.Due.Sub(a.view.TriggeredAt))
			// Business hours are shown in hours, because days would be read as calendar days.
			if c.Due.Sub(a.At)-time.Duration(*c.Left) > time.Minute {
				state = ui.Badge(ui.Info, ui.Hours(left)+" of open hours left")
			}
			if left == 0 {
				state = ui.Badge(ui.Warn, "Under a minute left")
			}
		}
		return ui.Gauge(ui.Inline(ui.Strong(ui.Label(c.Name)), ui.Muted("by"), ui.When(c.Due)), state, ui.Meter(ui.ToneOf(c.State), used))
	})...)})
}

func (a alertRequest) facts() ui.Node {
	view := a.view
	act := func(at *time.Time, by *views.Actor) ui.Node {
		return optional(at, func(at time.Time) ui.Node { return ui.Inline(ui.When(at), ui.Muted(cmp.Or(by, &views.Actor{}).Name)) })
	}
	subscribers := ui.Each(view.Subscribers, func(ref views.Ref) ui.Node {
		remove := ui.Post("Remove", below(a.url+"/subscribers", ref.ID)+"/remove").Of(ref.Name).If(a.actionable && ref.ID != "" && !ref.Deleted)
		return ui.Beside(a.ref(ref), remove)
	})
	// Without a policy of its own, the view repeats that of the first team.
	if a.found.Policy() == "" {
		view.Policy, view.Escalation = nil, nil
	}
	teams := ui.Each(view.TeamEscalations, func(e views.TeamEscalation) ui.Node {
		return ui.Lines(ui.Inline(a.ref(e.Team), a.ref(e.Policy)), a.escalation(e.Escalation))
	})
	return ui.Card{Title: "Details", Body: ui.Facts(
		fact("Source", optional(view.Source, a.ref)), fact("Targets", a.refs(view.Targets)), fact("Unknown targets", tags(view.UnknownTargets)),
		fact("Policy", optional(view.Policy, a.ref)), fact("Escalation", optional(view.Escalation, a.escalation)), fact("Escalated to", a.refs(view.EscalatedTo)),
		fact("Team policies", ui.If(len(teams) > 0, ui.Stack(teams...))), fact("Copies to", a.refs(view.Notify)),
		fact("Responders", a.refs(view.Responders)), fact("Assignee", optional(view.Assignee, a.ref)), fact("SLA", optional(view.SLA, a.ref)),
		fact("Triggered", act(&view.TriggeredAt, view.TriggeredBy)), fact("Acknowledged", act(view.AcknowledgedAt, view.AcknowledgedBy)),
		fact("Pages again", optional(view.AcknowledgedUntil, ui.When)), fact("Resolved", act(view.ResolvedAt, view.ResolvedBy)),
		fact("Times sent", ui.If(view.Count > 1, ui.Text(ui.Number(view.Count)))), fact("Origin", prose(view.OriginURL)),
		fact("Subscribers", ui.If(len(subscribers) > 0, ui.Lines(subscribers...))), fact("Truncated", tags(view.Truncated)), fact("Key", ui.Mono(view.Key)),
	)}
}

func stepText(e views.Escalation) string {
	switch {
	case e.Step == 0:
		return "not started"
	case e.Round > 1:
		return fmt.Sprintf("step %d, round %d", e.Step, e.Round)
	}
	return fmt.Sprint("step ", e.Step)
}

func (a alertRequest) escalation(e views.Escalation) ui.Node {
	return ui.Lines(ui.Inline(ui.Text(ui.Capital(stepText(e))), ui.Muted(ui.Words(e.Ended))),
		optional(e.NextAt, func(at time.Time) ui.Node { return ui.Inline(ui.Muted("next at"), ui.When(at)) }),
		ui.If(len(e.Awaiting) > 0, ui.Inline(ui.Muted("waits for"), a.refs(e.Awaiting))))
}
