package web

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

// editor is a form with its own URL. A link can also open it in a dialog.
type editor struct {
	title, submit string
	// back is where cancelling leads, and by default saving too.
	back string
	// action is where the form is sent, if not to its own URL.
	action string
	intro  ui.Node
	fields []form.Field
	// stored is what is being edited. Without it, the form starts with the defaults, or else with its URL's parameters.
	stored, defaults *form.Values
	destroys         bool
	others           []ui.Option
	// losses are shown from the start, so that the first press confirms them.
	losses []views.Loss
	save   saver
}

type saver func(form.Input) (outcome, error)

// filled returns a form's values for a view.
func filled[View any](v pageRequest, fields []form.Field, view View) *form.Values {
	return new(form.From(fields, view, v.zone()))
}

// saves reads a form into a command's input and runs the command, which says what follows.
func saves[In any](v pageRequest, command func(*commands.Tx, In) (outcome, error)) saver {
	return func(input form.Input) (outcome, error) {
		in, err := form.Decode[In](input)
		if err != nil {
			return outcome{}, err
		}
		return decide(v, func(tx *commands.Tx) (outcome, error) { return command(tx, in) })
	}
}

// changes is saves for a command after which the user goes back.
func changes[In any](v pageRequest, flash string, command func(*commands.Tx, In) error) saver {
	return saves(v, func(tx *commands.Tx, in In) (outcome, error) { return outcome{flash: flash}, command(tx, in) })
}

// runs is the saver for a command whose input is no struct.
func (v pageRequest) runs(flash string, command func(*commands.Tx, form.Input) error) saver {
	return func(in form.Input) (outcome, error) {
		if err := in.Check(); err != nil {
			return outcome{}, err
		}
		return outcome{flash: flash}, v.do(func(tx *commands.Tx) error { return command(tx, in) })
	}
}

// about marks a field when the name in it, which the API would take from a path, is not found.
func about(field string, err error) error {
	if err != nil && commands.Refusal(err).Kind == commands.NotFound {
		return commands.InvalidField(field, "nothing has this name; choose from the list")
	}
	return err
}

// shownOnce is the outcome that hands over a secret.
func shownOnce(title, text, next string, body ...ui.Node) outcome {
	body = append(append([]ui.Node{ui.Notice(ui.Warn, ui.Text(text))}, body...), ui.Actions(ui.Go("Done", next).Primary()))
	return outcome{once: &ui.Page{Title: title, Narrow: true, Body: ui.Card{Body: ui.Stack(body...)}}}
}

// form registers an editor.
func (a *App) form(path string, build func(pageRequest) (editor, error)) {
	serve := func(w http.ResponseWriter, v pageRequest) error {
		e, err := build(v)
		if err != nil {
			return err
		}
		return v.edit(w, e)
	}
	a.handle("GET "+path, serve)
	a.handle("POST "+path, serve)
}

func (v pageRequest) edit(w http.ResponseWriter, e editor) error {
	r, status := v.request, http.StatusOK
	shown := form.Form{
		Action: cmp.Or(e.action, r.URL.RequestURI()), Fields: e.fields, Submit: cmp.Or(e.submit, "Save"), Destroys: e.destroys, Others: e.others, Cancel: e.back,
	}
	shown.Basis, shown.Zone = form.ReadBasis(r.PostForm), v.zone()
	var done outcome
	if r.Method != http.MethodPost {
		if e.stored != nil {
			shown.Basis = form.NewBasis(e.fields, *e.stored, v.zone())
		}
		shown.Values, shown.Focused = *cmp.Or(e.stored, e.defaults, new(form.Read(e.fields, r.URL.Query()))), e.stored == nil
		if len(e.losses) > 0 {
			done = (&unconfirmedError{losses: e.losses}).warning("")
		}
	} else if shown.Values = form.Read(e.fields, r.PostForm); !shown.EditRows(r.PostForm) {
		var err error
		input := form.Input{Fields: e.fields, Values: shown.Values, Stored: e.stored, Basis: shown.Basis, Zone: v.zone(), Qualify: v.qualify}
		done, err = e.save(input)
		if question, asked := errors.AsType[*unconfirmedError](err); asked {
			done, shown.Destroys = question.warning("Nothing has changed yet. Press "+shown.Submit+" again to go ahead."), true
		} else if err != nil {
			problem := v.app.refusal(w, err)
			shown.Refuse(problem)
			status, done = problem.Status, outcome{}
		} else if done.warning == nil && done.answer == nil {
			return v.conclude(w, done, e.back)
		}
	}
	shown.Warning, shown.WarningID, shown.Others = done.warning, done.warningID, append(done.others, shown.Others...)
	v.show(w, status, ui.Page{Title: e.title, Narrow: true, Body: ui.Stack(done.answer, ui.Card{Body: ui.Stack(e.intro, shown)})})
	return nil
}
