package web

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) silenceRoutes() {
	a.page(silencesPath, silenceList)
	a.form(newPath+"silence", func(v pageRequest) (editor, error) {
		return editor{
			title: "New silence", submit: "Silence", back: silencesPath,
			fields: silenceFields(form.Text("duration", "Or for how long").Example("2h").Half().Hint("By default an hour, or with a calendar a year.")),
			save:   saveAndFlash(v, "The silence has been added.", func(tx *commands.Tx, in commands.SilenceFields) error { return errOnly(tx.CreateSilence(in)) }),
		}, v.Access.RequirePages()
	})
	a.form(silencesPath+"/{silence}", editSilence)
	a.command(silencesPath+"/{silence}/end", "The silence has ended.", func(v pageRequest, tx *commands.Tx) error {
		return errOnly(tx.EndSilence(events.SilenceID(v.path("silence"))))
	})
}

func silenceFields(duration form.Field) []form.Field {
	return []form.Field{
		matchersField("matchers", "Alerts that match").Tall(3),
		form.Many("sources", "From these sources", picks(events.KindSource)).Hint("Leave it empty for every source whose alerts you may act on."),
		form.Time("starts_at", "From").Half().Hint("By default now."), form.Time("ends_at", "To").Half(), duration, form.Text("comment", "Why"),
		form.Fold("Make it recur", form.One("during", "Only during", picks(events.KindCalendar)).
			Hint("Between its start and its end, the silence is in force only in this calendar's hours.")).OpenIfSet(),
	}
}

func silenceList(v pageRequest) (ui.Page, error) {
	ended := v.query("view") == string(projections.SilenceEnded)
	found := v.Silences(func(s projections.SilenceState) bool { return (s == projections.SilenceEnded) == ended })
	slices.Reverse(found)
	found, pager := pagedByOffset(v, found)
	create := ui.Open("New silence", newPath+"silence").Primary().If(v.Access.RequirePages() == nil)
	return ui.Page{
		Title: "Silences", Actions: []ui.Action{create.Key("n")}, Live: true,
		Tabs: v.tabs(tab(true, "Active and upcoming", silencesPath), tab(true, "Ended this week", address(silencesPath, "view", string(projections.SilenceEnded)))),
		Body: ui.Stack(ui.Card{Body: ui.Table{
			Columns: []string{"Alerts that match", "State", "Sources", "When", "By", ""},
			Rows: ui.Each(found, func(found *projections.Silence) []ui.Node {
				s := v.Silence(found)
				url := below(silencesPath, found.ID)
				may := !ended && v.Access.RequireEditsSilence(found) == nil
				return []ui.Node{
					ui.Lines(tags(s.Matchers), prose(s.Comment)), silenceState(s), orElse(v.refs(s.Sources), "Any"),
					ui.Lines(ui.Inline(ui.When(s.StartsAt), ui.Muted("to"), ui.When(s.EndsAt)), v.hours("only", s.During, nil)),
					v.ref(s.Author), ui.Actions(ui.Open("Edit", url).Of(s.Comment).If(may), ui.Post("End", url+"/end").Of(s.Comment).If(may)),
				}
			}),
			Empty: ui.Empty("Nothing is silenced", "A silence holds back the pages of matching alerts for a while. The alerts are still recorded.", create),
		}}, pager),
	}, nil
}

func silenceState(s views.Silence) ui.Node {
	if s.State == projections.SilenceActive && !s.InForce {
		return ui.Badge(ui.Plain, "Not in force now")
	}
	return ui.Status(s.State)
}

func editSilence(v pageRequest) (editor, error) {
	silence, err := v.Lookup.Silence(events.SilenceID(v.path("silence")))
	if err != nil {
		return editor{}, err
	}
	fields := silenceFields(form.Field{}.If(false))
	return editor{
		title: "Edit the silence", back: silencesPath, fields: fields, stored: formValues(v, fields, v.Silence(silence)),
		save: saveAndFlash(v, "Saved.", func(tx *commands.Tx, in commands.SilenceFields) error {
			return errOnly(tx.UpdateSilence(silence.ID, in))
		}),
	}, v.Access.RequireEditsSilence(silence)
}
