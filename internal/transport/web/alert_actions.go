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
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

const alertPattern = alertsPath + "/{alert}"

func (a *App) alertActionRoutes() {
	type tx = *commands.Tx
	a.form(newPath+"alert", newAlert)
	a.stateChangeRoutes()
	for path, command := range map[string]queries.AlertCommand{"/take": tx.Take, "/escalate": tx.Escalate} {
		a.alertAction(path, func(a openAlert, tx tx) error { return failure(command(tx, a.found)) })
	}
	a.alertAction("/subscribers/me", func(a openAlert, tx tx) error { return failure(tx.Subscribe(a.found, commands.Self)) })
	a.alertAction("/subscribers/{user}/remove", func(a openAlert, tx tx) error { return tx.Unsubscribe(a.found, a.path("user")) })
	a.alertAction("/deliveries/{delivery}/retry", func(a openAlert, tx tx) error {
		return failure(tx.RetryDelivery(a.found, events.DeliveryID(a.path("delivery"))))
	})
	for path, build := range map[string]func(openAlert) (editor, error){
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

func (a *App) alertAction(path string, command func(openAlert, *commands.Tx) error) {
	a.action(alertPattern+path, func(v pageRequest) (outcome, error) {
		alert, err := v.alert()
		if err != nil {
			return outcome{}, err
		}
		return outcome{}, v.do(func(tx *commands.Tx) error { return command(alert, tx) })
	})
}

// send pages by hand, and leads to the alert.
func (v pageRequest) send(alert commands.Alert) (outcome, error) {
	batch, err := v.caller.AdmitAlerts([]commands.Alert{alert})
	if err != nil {
		return outcome{}, err
	}
	defer batch.Release()
	receipts, err := decide(v, func(tx *commands.Tx) ([]commands.Receipt, error) {
		receipts := tx.SendAlerts(batch.Alerts)
		// A producer's mistake must not lose a page, but a person can correct theirs.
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

// workOn is the editor for a command that changes an alert.
func workOn[In any](
	a openAlert, title, submit string, command func(*commands.Tx, *projections.Alert, In) (*projections.Alert, error), field form.Field,
) editor {
	return editor{
		title: title, submit: submit, fields: []form.Field{field},
		save: changes(a.pageRequest, "", func(tx *commands.Tx, in In) error { return failure(command(tx, a.found, in)) }),
	}
}

func snooze(a openAlert) (editor, error) {
	return workOn(a, "Snooze the alert", "Snooze", (*commands.Tx).Snooze,
		form.Text("duration", "For how long").Example("1h").Hint("It counts as acknowledged, and then pages again. Write 30m, 2h or 1d.")), nil
}

func assign(a openAlert) (editor, error) {
	hint := "They replace its targets and its policy."
	if a.found.State == events.StateAcknowledged {
		hint += " It is acknowledged, so they are not paged. To page them, add them as responders."
	}
	return workOn(a, "Re-assign the alert", "Re-assign", (*commands.Tx).Assign,
		form.Many("targets", "New targets", targetPicks(events.KindPolicy)).Required().Hint(hint)), nil
}

func addResponders(a openAlert) (editor, error) {
	return editor{
		title: "Add responders", submit: "Page them",
		fields: []form.Field{form.Many("targets", "Whom to page", targetPicks()).Required().Hint("They are paged beside its targets.")},
		save: saves(a.pageRequest, func(tx *commands.Tx, in commands.Responders) (outcome, error) {
			_, err := tx.AddResponders(a.found, in)
			return a.whoWasReached(tx.Events()), err
		}),
	}, nil
}

// whoWasReached says so if a command's pages go to nobody, or leave someone out.
func (v pageRequest) whoWasReached(emitted []events.Event) outcome {
	queued, skipped := map[events.Holder]bool{}, []events.DeliverySkipped(nil)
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
			missed = append(missed, v.Person(skip.User).Name+" ("+ui.Words(skip.Reason)+")")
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

func subscribeSomeone(a openAlert) (editor, error) {
	return editor{
		title: "Subscribe someone", submit: "Subscribe",
		fields: []form.Field{form.One("user", "Person", picks(pickUser)).Required().Hint("They can then see this alert, even as a stakeholder.")},
		save: a.runs("", func(tx *commands.Tx, in form.Input) error {
			return about("user", failure(tx.Subscribe(a.found, in.Text("user"))))
		}),
	}, nil
}

func linkToIncident(a openAlert) (editor, error) {
	return editor{
		title: "Link to an incident", submit: "Link", fields: []form.Field{form.One("incident", "Incident", picks(events.KindIncident)).Required()},
		save: a.runs("Linked.", func(tx *commands.Tx, in form.Input) error {
			return about("incident", failure(tx.LinkAlert(in.Text("incident"), a.found, true)))
		}),
	}, nil
}

func addComment(a openAlert) (editor, error) {
	return editor{
		title: "Comment", submit: "Comment", fields: []form.Field{form.Area("text", "Text")},
		save: changes(a.pageRequest, "", func(tx *commands.Tx, in commands.CommentFields) error { return failure(tx.AddComment(a.found, in)) }),
	}, nil
}

func editComment(a openAlert) (editor, error) {
	comment, err := a.Lookup.Comment(a.found, events.CommentID(a.path("comment")))
	fields := []form.Field{form.Area("text", "Text")}
	return editor{
		title: "Edit the comment", fields: fields, defaults: filled(a.pageRequest, fields, commands.CommentFields{Text: comment.Text}),
		save: changes(a.pageRequest, "", func(tx *commands.Tx, in commands.CommentFields) error {
			return failure(tx.EditComment(a.found, comment.ID, in))
		}),
	}, cmp.Or(err, a.Access.RequireEditsComment(comment, false))
}

func deleteComment(a openAlert) (editor, error) {
	return a.confirmation("Delete the comment?", "Delete", "It goes from the alert, and stays in the audit trail.", a.url, outcome{},
		func(tx *commands.Tx) error { return tx.DeleteComment(a.found, events.CommentID(a.path("comment"))) })
}
