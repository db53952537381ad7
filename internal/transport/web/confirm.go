package web

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

// unconfirmedError aborts a change whose effects the user has not seen yet.
type unconfirmedError struct {
	losses []views.Loss
	// plan is whatever else the user must have been shown.
	plan string
}

func (*unconfirmedError) Error() string { return "the change has not been confirmed" }

// id is a digest of what is shown, so that a confirmation is valid only for those effects.
func (e *unconfirmedError) id() string {
	shown, _ := json.Marshal(e.losses) // It has only text.
	return digest(append(shown, e.plan...))
}

// warning is the outcome that shows a form again, to be confirmed.
func (e *unconfirmedError) warning(advice string) outcome {
	list := ui.Bullets(ui.Each(e.losses, func(loss views.Loss) ui.Node { return ui.Text(loss.Text) })...)
	return outcome{warningID: e.id(), warning: ui.Stack(ui.If(len(e.losses) > 0, ui.Lines(ui.Strong("With this change:"), list)), text(advice))}
}

// decide runs a command. It is the only way for a signed-in user's page to change anything.
// A command that takes something away is aborted, unless the request confirms exactly that loss.
func decide[T any](v pageRequest, command func(*commands.Tx) (T, error)) (T, error) {
	return decidePlanned(v, command, func(T) string { return "" })
}

// decidePlanned also asks first if the result has a plan to show.
func decidePlanned[T any](v pageRequest, command func(*commands.Tx) (T, error), plan func(T) string) (T, error) {
	return engine.Decide(v.ctx(), v.caller, func(tx *commands.Tx) (none T, _ error) {
		before, err := tx.Snapshot()
		if err != nil {
			return none, err
		}
		result, err := command(tx)
		if err != nil {
			return result, err
		}
		after := views.For{Lookup: tx.Lookup, Before: &before, Vault: v.Vault}
		question := &unconfirmedError{after.Losses(tx.Events(), tx.Env().Routing), plan(result)}
		if len(question.losses)+len(question.plan) > 0 && question.id() != v.request.PostForm.Get(form.Confirmed) {
			return none, question
		}
		return result, nil
	})
}

func (v pageRequest) do(command commands.Command) error {
	return errOnly(decide(v, func(tx *commands.Tx) (struct{}, error) { return struct{}{}, command(tx) }))
}

// confirmation is a form whose only purpose is a command that destroys something. It shows the losses from the start.
func (v pageRequest) confirmation(title, submit, text, back string, done outcome, command commands.Command) (editor, error) {
	run, err := v.dryRun(command)
	return editor{
		title: title, submit: submit, back: back, destructive: true, intro: ui.Stack(ui.Text(text), v.impact(run.Impact)), losses: run.Losses,
		save: func(form.Input) (outcome, error) { return done, v.do(command) },
	}, err
}

// confirmAction shows a confirmation page if a one-click action needs one, and reports whether it did.
func (v pageRequest) confirmAction(w http.ResponseWriter, err error) bool {
	question, asked := errors.AsType[*unconfirmedError](err)
	if asked {
		asking := question.warning("")
		back := v.originPage()
		v.show(w, http.StatusOK, ui.Page{Title: "Go ahead?", Narrow: true, Body: ui.Card{Body: form.Form{
			Action: v.with("back", back), Submit: "Go ahead", Destroys: true, Cancel: back,
			Warning: asking.warning, WarningID: asking.warningID,
		}}})
	}
	return asked
}

// originPage returns the URL of the page that had the button, even if a confirmation page came in between.
func (v pageRequest) originPage() string {
	if back := v.query("back"); back != "" {
		return signin.LocalPath(back)
	}
	return cameFrom(v.request)
}
