package web

import (
	"maps"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

func (r resourceRequest) unknownWords(unknown []views.UnknownWord) ui.Node {
	row := func(w views.UnknownWord) []ui.Node {
		takenAs := string(events.StateTriggered)
		if w.Field == events.WordFieldSeverity {
			takenAs = string(events.SeverityError)
		}
		dialog := address(r.url+"/word", "field", string(w.Field), "word", w.Word)
		return []ui.Node{ui.Tag(w.Word), ui.Text(string(w.Field)), ui.Text(takenAs), ui.Open("Map", dialog).Of(w.Word)}
	}
	return ui.If(len(unknown) > 0, ui.Card{Title: "Unknown words", Body: ui.Table{
		Columns: []string{"Word", "Sent as", "Taken as", ""}, Rows: ui.Each(unknown, row),
	}})
}

func sourceWords(meanings map[string]events.Meaning) ui.Node {
	row := func(word string) []ui.Node { return []ui.Node{ui.Tag(word), ui.Text(string(meanings[word]))} }
	return ui.If(len(meanings) > 0, ui.Card{Title: "Words", Body: ui.Table{
		Columns: []string{"Word", "Means"}, Rows: ui.Each(slices.Sorted(maps.Keys(meanings)), row),
	}})
}

func mapWord(r resourceRequest) (editor, error) {
	fields := []form.Field{
		form.Text("word", "Word").Required(),
		form.Choice("meaning", "Means", form.Options(commands.Meanings(events.WordField(r.query("field")))...)...).
			Hint("This applies from the source's next message."),
	}
	return editor{
		title: "Map a word of " + r.found.Name, back: r.url, fields: fields,
		defaults: formValues(r.pageRequest, fields, commands.WordMeaning{Word: r.query("word")}),
		save: saveAndFlash(r.pageRequest, "Saved.", func(tx *commands.Tx, in commands.WordMeaning) error {
			return errOnly(tx.MapWord(string(r.found.ID), in))
		}),
	}, r.Access.RequireOver(r.found, authz.ResourcesWrite)
}
