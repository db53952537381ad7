package web

import (
	"cmp"
	"net/http"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	// The script finds the preview by this ID.
	messagePreviewID = "message-preview"
	previewedAlerts  = 3
)

func (a *App) sourceMessageRoutes() {
	path := resourcePattern(events.KindSource) + "/message"
	a.form(path, onResource(events.KindSource, editMessage))
	a.handle("GET "+path+"/preview", func(w http.ResponseWriter, v pageRequest) error {
		preview, err := onResource(events.KindSource, func(r resourceRequest) (ui.Node, error) {
			return r.messagePreviews(events.MessageTemplates{Title: v.query("title"), Body: v.query("body")}), nil
		})(v)
		if err == nil {
			writeHTML(w, v.request, http.StatusOK, v.html(preview))
		}
		return err
	})
}

func editMessage(r resourceRequest) (editor, error) {
	stored := r.State.Sources.Get(events.SourceID(r.found.ID)).Message
	fields := []form.Field{
		form.Text("title", "Title").Example("{{labels.alertname}} on {{labels.pod}}").Hint("Leave it empty, and Muster picks the labels."),
		form.Area("body", "Body").Tall(4).Example(`{{annotations.description | default "No details"}}`).Hint("Leave it empty for the alert's details."),
	}
	shown := stored
	if posted := r.request.PostForm; r.request.Method == http.MethodPost {
		shown = events.MessageTemplates{Title: posted.Get("title"), Body: posted.Get("body")}
	}
	return editor{
		title: "The messages of " + r.found.Name, back: r.url, fields: fields, defaults: formValues(r.pageRequest, fields, stored),
		outro: ui.Anchor(messagePreviewID, r.messagePreviews(shown)),
		save: saveAndFlash(r.pageRequest, "Saved.", func(tx *commands.Tx, in events.MessageTemplates) error {
			if _, err := commands.ReadMessageTemplates("", in); err != nil {
				return err
			}
			return errOnly(tx.UpdateSource(string(r.found.ID), commands.SourceChanges{SourceFields: commands.SourceFields{Message: &in}}))
		}),
	}, r.Access.RequireOver(r.found, authz.ResourcesWrite)
}

// messagePreviews tries templates on the source's latest alerts.
func (r resourceRequest) messagePreviews(templates events.MessageTemplates) ui.Node {
	problem := func(err error) ui.Node { return ui.Notice(ui.Warn, ui.Text(ui.Sentence(r.app.problem(err).Detail))) }
	if _, err := commands.ReadMessageTemplates("", templates); err != nil {
		return problem(err)
	}
	filter := readmodel.AlertFilter{Selection: readmodel.Selection{r.Access.AlertScope()}, Source: events.SourceID(r.found.ID)}
	alerts, err := r.Models.Alerts(r.ctx(), r.State, filter, readmodel.Page{Limit: previewedAlerts})
	if err != nil {
		return problem(err)
	}
	if len(alerts) == 0 {
		return ui.Muted("A preview appears here once the source has sent an alert.")
	}
	nodes := []ui.Node{ui.Strong("The source's latest alerts would read like this")}
	for _, alert := range alerts {
		preview, err := r.MessagePreview(alert, &templates)
		if err != nil {
			return problem(err)
		}
		nodes = append(nodes, messagePreview(preview), ui.Fold("Its labels and annotations", false, ui.Stack(entries(alert.Labels), entries(alert.Annotations))))
	}
	return ui.Stack(nodes...)
}

func messagePreview(m views.MessagePreview) ui.Node {
	problems := ui.Each(m.Problems, func(problem string) ui.Node { return ui.Notice(ui.Warn, ui.Text(problem)) })
	return ui.Stack(ui.Stack(problems...), ui.Notice(ui.Info, ui.Lines(ui.Strong(m.Title), prose(m.Body))))
}

func (r resourceRequest) messageCard(s views.Source) ui.Node {
	templates := cmp.Or(s.Message, &events.MessageTemplates{})
	template := func(written string) ui.Node {
		return orElse(ui.If(written != "", ui.Mono(written)), "The default wording")
	}
	return ui.Card{
		Title: "Messages", Actions: []ui.Action{ui.Open("Edit", r.url+"/message").Of("messages").If(r.holds(authz.ResourcesWrite))},
		Body: ui.Facts(fact("Title", template(templates.Title)), fact("Body", template(templates.Body))),
	}
}
