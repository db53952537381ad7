package web

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *App) previewRoutes() {
	a.form(previewPath, func(v pageRequest) (editor, error) {
		return editor{
			title: "Preview routing", submit: "Preview", intro: ui.Muted("See who would be paged, how and when, if nobody answered. Nothing is sent."),
			fields: []form.Field{
				form.One("source", "Source", picks(events.KindSource)).Required().Half(),
				form.Choice("severity", "Severity", append([]ui.Option{{Label: "As its label says, or else error"}}, form.Options(events.Severities()...)...)...).Half(),
				form.Pairs("labels", "Labels").Tall(3).Example("team=databases").Hint("name=value on each line."), form.Time("at", "At").Hint("By default now."),
				form.Fold("Use what a sender sends", form.Area("body", "Body").Tall(6).Hint("In any format that Muster takes. It replaces the severity and the labels.")),
			},
			save: v.preview,
		}, nil
	})
}

func (v pageRequest) preview(input form.Input) (outcome, error) {
	in, err := form.Decode[struct {
		queries.PreviewRequest
		Severity string            `json:"severity"`
		Labels   map[string]string `json:"labels"`
	}](input)
	if err != nil {
		return outcome{}, err
	}
	if in.Body == "" {
		in.Alert = &views.NewAlert{Severity: in.Severity, Labels: in.Labels}
	}
	preview, err := v.Preview(v.ctx(), v.app.Env, in.PreviewRequest)
	cutShort := ui.If(preview.Truncated, ui.Notice(ui.Warn, ui.Text("The preview is cut short. More would happen after this.")))
	return outcome{answer: ui.Stack(cutShort, ui.Stack(ui.Each(preview.Alerts, v.course)...))}, asFieldError("source", err)
}

func (v pageRequest) course(c views.Course) ui.Node {
	if c.Alert == nil {
		return ui.Notice(ui.Warn, ui.Text(ui.Sentence(cmp.Or(c.Error, "it would be "+string(c.Effect)))))
	}
	steps := ui.Timeline(ui.Each(c.Timeline, func(m views.Moment) ui.Moment { return ui.Moment{At: m.Time, Tone: ui.Plain, Body: ui.Text(m.Text)} }))
	isCopy := func(p views.Page) bool { return p.Type == events.MessageCopy }
	pages, copies := slices.DeleteFunc(slices.Clone(c.Pages), isCopy), slices.Collect(filterSeq(slices.Values(c.Pages), isCopy))
	return ui.Stack(ui.Card{Title: "Who would be paged", Body: ui.Stack(v.previewedAlert(*c.Alert), v.previewedMessages(pages))},
		ui.If(len(copies) > 0, ui.Card{Title: "Copies, which page nobody", Body: v.previewedMessages(copies)}), ui.Fold("Step by step", len(pages) == 0, steps))
}

func (v pageRequest) previewedMessages(messages []views.Page) ui.Node {
	return ui.Table{
		Columns: []string{"When", "Who", "How", "Through"}, Empty: ui.Empty("Nobody", "The steps below say why."),
		Rows: ui.Each(messages, func(p views.Page) []ui.Node {
			delivery := views.Delivery{Person: p.Person, Team: p.Team, Type: p.Type, Channel: p.Channel, Repeat: p.Repeat}
			when, how := "At once", messageKind(delivery)
			if p.After > 0 {
				when = "After " + ui.Length(time.Duration(p.After))
			}
			if !p.Sent {
				how = ui.Badge(ui.Warn, "Not sent: "+reasonWords(p.Reason))
			}
			return []ui.Node{ui.Text(when), v.recipient(delivery), how, v.refs(p.Via)}
		}),
	}
}

// previewedAlert names an alert, and the routes that took it.
func (v pageRequest) previewedAlert(alert views.Alert) ui.Node {
	route := "No route matches."
	if len(alert.Routes) > 0 {
		route = "Matched by " + strings.Join(ui.Each(alert.Routes, func(place int) string { return fmt.Sprint("route ", place) }), " and ") + "."
	}
	return ui.Lines(ui.Inline(ui.Status(alert.Severity), ui.Strong(alert.Summary)),
		tags(ui.Each(slices.Sorted(maps.Keys(alert.Labels)), func(name string) string { return labelMatcher(name, alert.Labels[name]) })), ui.Muted(route),
		ui.If(alert.Held != nil || alert.HeldTargets != nil, v.holdMark(alert)))
}
