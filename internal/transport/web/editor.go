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
	// intro is above the form, and outro below it.
	intro, outro ui.Node
	fields       []form.Field
	// stored is what is being edited. Without it, the form starts with the defaults, or else with its URL's parameters.
	stored, defaults *form.Values
	destructive      bool
	others           []ui.Option
	// losses are shown from the start, so that the first press confirms them.
	losses []views.Loss
	save   saver
}

type saver func(form.Input) (outcome, error)

// formValues returns a form's values for a view.
func formValues[View any](v pageRequest, fields []form.Field, view View) *form.Values {
	return new(form.From(fields, view, v.zone()))
}

// saveWith returns a saver that decodes the form into a command's input and runs the command. The command returns the outcome.
func saveWith[In any](v pageRequest, command func(*commands.Tx, In) (outcome, error)) saver {
	return func(input form.Input) (outcome, error) {
		in, err := form.Decode[In](input)
		if err != nil {
			return outcome{}, err
		}
		return decide(v, func(tx *commands.Tx) (outcome, error) { return command(tx, in) })
	}
}

// saveAndFlash is [saves] for a command that only needs a flash message, after which the user goes back.
func saveAndFlash[In any](v pageRequest, flash string, command func(*commands.Tx, In) error) saver {
	return saveWith(v, func(tx *commands.Tx, in In) (outcome, error) { return outcome{flash: flash}, command(tx, in) })
}

// saveFields returns a saver for a command that reads the form field by field, instead of as a struct.
func (v pageRequest) saveFields(flash string, command func(*commands.Tx, form.Input) error) saver {
	return func(in form.Input) (outcome, error) {
		if err := in.Check(); err != nil {
			return outcome{}, err
		}
		return outcome{flash: flash}, v.do(func(tx *commands.Tx) error { return command(tx, in) })
	}
}

// asFieldError turns a "not found" error into an error on a form field. The API takes such a name from the path, and responds with 404.
func asFieldError(field string, err error) error {
	if err != nil && commands.Refusal(err).Kind == commands.NotFound {
		return commands.InvalidField(field, "nothing has this name; choose from the list")
	}
	return err
}

// shownOnce is the outcome that shows a new secret.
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

// edit shows a form, or handles its submission.
func (v pageRequest) edit(w http.ResponseWriter, e editor) error {
	r := v.request
	shown := form.Form{
		Action: cmp.Or(e.action, r.URL.RequestURI()), Fields: e.fields, Submit: cmp.Or(e.submit, "Save"), Destroys: e.destructive, Others: e.others, Cancel: e.back,
		Basis: form.ReadBasis(r.PostForm), Zone: v.zone(),
	}
	if r.Method != http.MethodPost {
		v.openForm(w, e, shown)
		return nil
	}

	shown.Values = form.Read(e.fields, r.PostForm)
	if shown.EditRows(r.PostForm) {
		v.showForm(w, http.StatusOK, e, shown, outcome{})
		return nil
	}
	done, err := e.save(form.Input{Fields: e.fields, Values: shown.Values, Stored: e.stored, Basis: shown.Basis, Zone: v.zone(), Qualify: v.qualify})
	question, needsConfirmation := errors.AsType[*unconfirmedError](err)
	switch {
	case needsConfirmation:
		shown.Destroys = true
		v.showForm(w, http.StatusOK, e, shown, question.warning("Nothing has changed yet. Press "+shown.Submit+" again to go ahead."))
	case err != nil:
		problem := v.app.prepareProblem(w, err)
		shown.Refuse(problem)
		v.showForm(w, problem.Status, e, shown, outcome{})
	case done.warning != nil || done.answer != nil:
		v.showForm(w, http.StatusOK, e, shown, done)
	default:
		return v.respond(w, done, e.back)
	}
	return nil
}

// openForm shows a form with its initial values.
func (v pageRequest) openForm(w http.ResponseWriter, e editor, shown form.Form) {
	if e.stored != nil {
		shown.Basis = form.NewBasis(e.fields, *e.stored, v.zone())
	}
	fromURL := form.Read(e.fields, v.request.URL.Query())
	shown.Values = *cmp.Or(e.stored, e.defaults, &fromURL)
	shown.Focused = e.stored == nil
	var done outcome
	if len(e.losses) > 0 {
		done = (&unconfirmedError{losses: e.losses}).warning("")
	}
	v.showForm(w, http.StatusOK, e, shown, done)
}

func (v pageRequest) showForm(w http.ResponseWriter, status int, e editor, shown form.Form, done outcome) {
	shown.Warning, shown.WarningID = done.warning, done.warningID
	shown.Others = append(done.others, shown.Others...)
	card := ui.Card{Body: ui.Stack(e.intro, shown, e.outro)}
	v.show(w, status, ui.Page{Title: e.title, Narrow: true, Body: ui.Stack(done.answer, card)})
}
