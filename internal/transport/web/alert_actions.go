package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const alertPattern = alertsPath + "/{alert}"

func (a *App) alertActionRoutes() {
	type tx = *commands.Tx
	a.form(newPath+"alert", newAlert)
	a.stateChangeRoutes()
	for path, command := range map[string]queries.AlertCommand{"/take": tx.Take, "/escalate": tx.Escalate} {
		a.alertAction(path, func(a alertRequest, tx tx) error { return errOnly(command(tx, a.found)) })
	}
	a.alertAction("/subscribers/me", func(a alertRequest, tx tx) error { return errOnly(tx.Subscribe(a.found, commands.Self)) })
	a.alertAction("/subscribers/{user}/remove", func(a alertRequest, tx tx) error { return tx.Unsubscribe(a.found, a.path("user")) })
	a.alertAction("/deliveries/{delivery}/retry", func(a alertRequest, tx tx) error {
		return errOnly(tx.RetryDelivery(a.found, events.DeliveryID(a.path("delivery"))))
	})
	for path, build := range map[string]func(alertRequest) (editor, error){
		"/snooze": snooze, "/assign": assign, "/responders": addResponders, "/subscribe": subscribeSomeone, "/incident": linkToIncident,
		"/comment": addComment, "/comments/{comment}": editComment, "/comments/{comment}/delete": deleteComment,
	} {
		a.form(alertPattern+path, func(v pageRequest) (editor, error) {
			alert, err := v.alert()
			if err != nil {
				return editor{}, err
			}
			e, err := build(alert)
			e.back = alert.url
			return e, cmp.Or(v.Access.RequireActsOn(alert.found), err)
		})
	}
}

func (a *App) alertAction(path string, command func(alertRequest, *commands.Tx) error) {
	a.action(alertPattern+path, func(v pageRequest) (outcome, error) {
		alert, err := v.alert()
		if err != nil {
			return outcome{}, err
		}
		return outcome{}, v.do(func(tx *commands.Tx) error { return command(alert, tx) })
	})
}

// send opens an alert that a person entered, and redirects to its page.
func (v pageRequest) send(alert commands.Alert) (outcome, error) {
	batch, err := v.caller.AdmitAlerts([]commands.Alert{alert})
	if err != nil {
		return outcome{}, err
	}
	defer batch.Release()
	receipts, err := decide(v, func(tx *commands.Tx) ([]commands.Receipt, error) {
		receipts := tx.SendAlerts(batch.Alerts)
		// An unknown target is refused here, because a person can correct it. From a producer it is accepted, so that no page is lost.
		if unknown := receipts[0].UnknownTargets; len(unknown) > 0 {
			return nil, commands.InvalidField("targets", "there is no %q; choose from the list", unknown[0])
		}
		return receipts, receipts[0].Err
	})
	if err != nil {
		return outcome{}, err
	}
	v.app.Counter.Received(formats.API, receipts)
	return outcome{to: below(alertsPath, receipts[0].Alert)}, nil
}

func severityChoice() form.Field {
	return form.Choice("severity", "Severity", form.Options(events.Severities()...)...)
}

func newAlert(v pageRequest) (editor, error) {
	return editor{
		title: "Page someone", submit: "Send the page", back: alertsPath,
		fields: []form.Field{
			form.Text("summary", "What is wrong").Required(), form.Many("targets", "Whom to page", targetPicks(events.KindPolicy)).Required(),
			severityChoice(), form.Area("details", "Details"),
		},
		save: func(input form.Input) (outcome, error) {
			in, err := form.Decode[views.NewAlert](input)
			if err != nil {
				return outcome{}, err
			}
			return v.send(commands.Alert{Summary: in.Summary, Details: in.Details, Severity: in.Severity, Targets: in.Targets})
		},
	}, v.Access.RequirePages()
}

// alertEditor is the editor for a command that changes an alert.
func alertEditor[In any](
	a alertRequest, title, submit string, command func(*commands.Tx, *projections.Alert, In) (*projections.Alert, error), field form.Field,
) editor {
	return editor{
		title: title, submit: submit, fields: []form.Field{field},
		save: saveAndFlash(a.pageRequest, "", func(tx *commands.Tx, in In) error { return errOnly(command(tx, a.found, in)) }),
	}
}

func snooze(a alertRequest) (editor, error) {
	return alertEditor(a, "Snooze the alert", "Snooze", (*commands.Tx).Snooze,
		form.Text("duration", "For how long").Example("1h").Hint("The alert is acknowledged for this long, and then pages again. Write 30m, 2h or 1d.")), nil
}

func assign(a alertRequest) (editor, error) {
	hint := "These replace the alert's targets and its policy."
	if a.found.State == events.StateAcknowledged {
		hint += " The alert is acknowledged, so they are not paged. To page them, add them as responders."
	}
	return alertEditor(a, "Re-assign the alert", "Re-assign", (*commands.Tx).Assign,
		form.Many("targets", "New targets", targetPicks(events.KindPolicy)).Required().Hint(hint)), nil
}

func addResponders(a alertRequest) (editor, error) {
	return editor{
		title: "Add responders", submit: "Page them",
		fields: []form.Field{form.Many("targets", "Whom to page", targetPicks()).Required().Hint("They are paged in addition to the alert's targets.")},
		save: saveWith(a.pageRequest, func(tx *commands.Tx, in commands.Responders) (outcome, error) {
			_, err := tx.AddResponders(a.found, in)
			return a.whoWasReached(tx.Events()), err
		}),
	}, nil
}

// whoWasReached returns a flash message that says whether a command's pages reached everyone.
func (v pageRequest) whoWasReached(emitted []events.Event) outcome {
	queued := map[events.Holder]bool{}
	var skipped []events.DeliverySkipped
	for _, e := range emitted {
		switch data := e.Data.(type) {
		case events.DeliveryQueued:
			queued[data.Holder] = true
		case events.DeliverySkipped:
			skipped = append(skipped, data)
		}
	}
	var missed []string
	for _, skip := range skipped {
		if !queued[skip.Holder] && skip.User != "" {
			missed = append(missed, v.Person(skip.User).Name+" ("+reasonWords(skip.Reason)+")")
		}
	}
	switch {
	case len(missed) > 0:
		return outcome{flash: "Not reached: " + strings.Join(slices.Compact(missed), ", ") + ".", failed: true}
	case len(queued) == 0:
		return outcome{flash: "No page was sent. They lead to nobody, or are being paged already.", failed: true}
	}
	return outcome{flash: "They are being paged."}
}

func subscribeSomeone(a alertRequest) (editor, error) {
	return editor{
		title: "Subscribe someone", submit: "Subscribe",
		fields: []form.Field{form.One("user", "Person", picks(pickUser)).Required().Hint("They can then see this alert, even as a stakeholder.")},
		save: a.saveFields("", func(tx *commands.Tx, in form.Input) error {
			return asFieldError("user", errOnly(tx.Subscribe(a.found, in.Text("user"))))
		}),
	}, nil
}

func linkToIncident(a alertRequest) (editor, error) {
	return editor{
		title: "Link to an incident", submit: "Link", fields: []form.Field{form.One("incident", "Incident", picks(events.KindIncident)).Required()},
		save: a.saveFields("Linked.", func(tx *commands.Tx, in form.Input) error {
			return asFieldError("incident", errOnly(tx.LinkAlert(in.Text("incident"), a.found, true)))
		}),
	}, nil
}

func addComment(a alertRequest) (editor, error) {
	return editor{
		title: "Comment", submit: "Comment", fields: []form.Field{form.Area("text", "Text")},
		save: saveAndFlash(a.pageRequest, "", func(tx *commands.Tx, in commands.CommentFields) error { return errOnly(tx.AddComment(a.found, in)) }),
	}, nil
}

func editComment(a alertRequest) (editor, error) {
	comment, err := a.Lookup.Comment(a.found, events.CommentID(a.path("comment")))
	fields := []form.Field{form.Area("text", "Text")}
	return editor{
		title: "Edit the comment", fields: fields, defaults: formValues(a.pageRequest, fields, commands.CommentFields{Text: comment.Text}),
		save: saveAndFlash(a.pageRequest, "", func(tx *commands.Tx, in commands.CommentFields) error {
			return errOnly(tx.EditComment(a.found, comment.ID, in))
		}),
	}, cmp.Or(err, a.Access.RequireEditsComment(comment, false))
}

func deleteComment(a alertRequest) (editor, error) {
	return a.confirmation("Delete the comment?", "Delete", "The comment is removed from the alert, but stays in the audit trail.", a.url, outcome{},
		func(tx *commands.Tx) error { return tx.DeleteComment(a.found, events.CommentID(a.path("comment"))) })
}
