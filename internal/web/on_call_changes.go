package web

import (
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
)

// warnOfOnCallChanges returns a warning if a command would change who is on call, unless the user has confirmed that very change.
func (v visit) warnOfOnCallChanges(command commands.Command, howToConfirm string) (outcome, error) {
	run, err := v.rehearse(command)
	id := strings.Join(ui.Each(run.OnCallChanges, views.OnCallChange.String), "; ")
	if err != nil || id == "" || id == v.request.PostForm.Get(form.Confirmed) {
		return outcome{}, err
	}
	return outcome{warning: ui.Stack(onCallChanges(run.OnCallChanges), ui.Text(howToConfirm)), warningID: id}, nil
}

func onCallNotice(changes []views.OnCallChange) ui.Node {
	return ui.If(len(changes) > 0, ui.Notice(ui.Warn, onCallChanges(changes)))
}

func onCallChanges(changes []views.OnCallChange) ui.Node {
	return ui.Lines(ui.Strong("This changes who is on call."), ui.Bullets(ui.Each(changes, func(c views.OnCallChange) ui.Node { return ui.Text(c.String()) })...))
}
