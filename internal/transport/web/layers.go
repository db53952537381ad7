package web

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

// In both lists, the default is the empty value.
var (
	layerModes = []ui.Option{
		{Label: "Replaces the earlier layers"}, {Value: string(events.LayerAdd), Label: "Adds to the earlier layers"},
		{Value: string(events.LayerShadow), Label: "Shadows whoever is on call"},
	}
	holidayRules = []ui.Option{
		{Label: "Has nobody"}, {Value: string(events.HolidaysInclude), Label: "Covers the whole day"},
		{Value: string(events.HolidaysOnly), Label: "Covers these days, and no other"},
	}
)

func layersField() form.Field {
	return form.Rows("layers", "Layers", "layer",
		form.Text("name", "Name").Half(), form.Text("rotate", "Length of a turn").Example("1w").Half().Hint("Such as 12h, 1d, 1w or 1mo."),
		form.Many("users", "People, in the order of their turns", picks(pickUser)).Unless("team"), form.One("team", "Or the members of a team", picks(pickTeam)),
		form.LocalTime("start", "First turn begins").Half().Hint("In the layer's zone; by default now."), form.LocalTime("end", "Layer ends").Half(),
		windowsField("restrictions", "Only during"),
		form.Fold("Shadows, time zone and holidays",
			form.Choice("mode", "This layer", layerModes...).Implied(string(events.LayerReplace)).Half().Hint("A shadow gets the pages, but never counts as reached."),
			form.One("time_zone", "Time zone of this layer", picks(pickZone)).Half().Hint("By default the schedule's."),
			calendarField("holidays", "Follow the holidays of"),
			form.Choice("on_holidays", "On holidays, this layer", holidayRules...).Implied(string(events.HolidaysSkip)).Half(),
			form.Check("skip_empty_turns", "Skip turns that have no hours").Hint("Otherwise a turn on a day that the layer does not cover is used up."),
		).OpenIfSet(),
	).Hint("By default, a later layer hides the earlier ones while it has someone.")
}

func (r resourceRequest) layers(s views.Schedule) ui.Node {
	return ui.Card{Title: "Layers, in " + string(s.TimeZone), Body: ui.Table{
		Columns: []string{"Layer", "Who", "Turns", "Only during"}, Empty: ui.Empty("No layer", "Only overrides put someone on call here."),
		Rows: ui.Each(s.Layers, func(l views.Layer) []ui.Node {
			period := "from " + l.Start.Reading().Format("Mon 2 Jan 2006 15:04")
			if l.End != "" {
				period += " to " + l.End.Reading().Format("2 Jan 2006 15:04")
			}
			if l.TimeZone != "" {
				period += ", in " + string(l.TimeZone)
			}
			return []ui.Node{
				ui.Lines(ui.Strong(cmp.Or(l.Name, "Unnamed")), layerMode(l.Mode)), ui.Inline(r.refs(l.Users), optional(l.Team, r.ref)),
				ui.Lines(ui.Text(l.Rotate), ui.Muted(period), ui.If(l.SkipEmptyTurns, ui.Muted("skips turns that have no hours"))), r.layerHours(l),
			}
		}),
	}}
}

func layerMode(mode events.LayerMode) ui.Node {
	return ui.If(mode != events.LayerReplace, ui.Muted(labelOf(layerModes, mode)))
}

func (r resourceRequest) layerHours(l views.Layer) ui.Node {
	holidays := map[events.HolidayRule]string{
		events.HolidaysSkip: "not on the holidays of", events.HolidaysInclude: "all day on the holidays of", events.HolidaysOnly: "only on the holidays of",
	}
	return ui.If(len(l.Restrictions) > 0 || l.Holidays != nil, ui.Lines(windows(l.Restrictions), r.namedRef(holidays[l.OnHolidays], l.Holidays)))
}
