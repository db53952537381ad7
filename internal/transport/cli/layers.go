package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

// layerEdit is a change to one layer.
type layerEdit struct {
	commands.NewLayer
	skipEmptyTurns *bool
	number         int
	remove         bool
}

func layerFlags(cmd *cobra.Command, edit *layerEdit) {
	listFlag(cmd, &edit.Users, "user", "user", "who takes turns, in order")
	textFlag(cmd, &edit.Team, "team", "team", "the team whose members take turns")
	textFlag(cmd, &edit.Start, "start", "time", "when the first turn begins, in the layer's time zone (default: now)")
	textFlag(cmd, &edit.End, "end", "time", "when the layer ends")
	textFlag(cmd, &edit.Rotate, "rotate", "duration", "the length of a turn, such as 1d or 1mo (default 1w)")
	repeatedFlag(cmd, &edit.Restrictions, "hours", "hours", `restrict the layer to these hours, such as "mon-fri 09:00-17:00"`, parseHours)
	textFlag(cmd, &edit.TimeZone, "layer-time-zone", "zone", "the layer's own time zone (default: the schedule's)")
	cmd.Flags().StringVar((*string)(&edit.Mode), "mode", "", "replace the earlier layers' person (the default), add to them, or shadow them")
	switchFlag(cmd, &edit.skipEmptyTurns, "skip-empty-turns", "do not count the turns that have none of the layer's hours")
	textFlag(cmd, &edit.Holidays, "holidays", "calendar", "the calendar whose holidays the layer follows")
	cmd.Flags().StringVar((*string)(&edit.OnHolidays), "on-holidays", "", "skip them (the default), include them whole, or cover only them")
	if cmd.Name() == "update" {
		cmd.Flags().IntVar(&edit.number, "layer", 0, "the number of the layer to change, from 1; the next unused number adds a layer")
		cmd.Flags().BoolVar(&edit.remove, "remove-layer", false, "remove the layer that --layer names")
	}
}

// editLayers returns a schedule's layers with one changed, because the API only replaces the whole list.
func (a *app) editLayers(ctx context.Context, ref string, edit layerEdit) ([]commands.NewLayer, error) {
	schedule, err := fetchJSON[views.Schedule](ctx, a, http.MethodGet, client.Path("schedules", ref), nil)
	if err != nil {
		return nil, err
	}
	layers := []commands.NewLayer{}
	for _, layer := range schedule.Layers {
		layers = append(layers, layerInput(layer))
	}
	i := max(edit.number, 1) - 1
	ambiguous := edit.number == 0 && len(layers) > 1
	outOfRange := edit.number < 0 || i > len(layers) || edit.remove && i == len(layers)
	switch {
	case ambiguous || outOfRange:
		return nil, fmt.Errorf("the schedule has %s; say with --layer which one to change", count(len(layers), "layer"))
	case edit.remove:
		return slices.Delete(layers, i, i+1), nil
	case i == len(layers):
		return append(layers, edit.appliedTo(commands.NewLayer{})), nil
	}
	layers[i] = edit.appliedTo(layers[i])
	return layers, nil
}

func (edit layerEdit) appliedTo(layer commands.NewLayer) commands.NewLayer {
	if edit.Users != nil || edit.Team.Given {
		layer.Users, layer.Team = edit.Users, edit.Team
	}
	if edit.Restrictions != nil {
		layer.Restrictions = edit.Restrictions
	}
	layer.Start = cmp.Or(edit.Start, layer.Start)
	layer.End = cmp.Or(edit.End, layer.End)
	layer.Rotate = cmp.Or(edit.Rotate, layer.Rotate)
	layer.TimeZone = cmp.Or(edit.TimeZone, layer.TimeZone)
	layer.Mode = cmp.Or(edit.Mode, layer.Mode)
	layer.SkipEmptyTurns = *cmp.Or(edit.skipEmptyTurns, &layer.SkipEmptyTurns)
	if edit.Holidays == commands.Given("") {
		layer.OnHolidays = ""
	}
	layer.Holidays = cmp.Or(edit.Holidays, layer.Holidays)
	layer.OnHolidays = cmp.Or(edit.OnHolidays, layer.OnHolidays)
	return layer
}

func layerInput(layer views.Layer) commands.NewLayer {
	written := commands.NewLayer{
		Name: commands.Given(layer.Name), Start: commands.Given(string(layer.Start)), End: commands.Given(string(layer.End)),
		Rotate: commands.Given(layer.Rotate), TimeZone: commands.Given(string(layer.TimeZone)), Mode: layer.Mode, SkipEmptyTurns: layer.SkipEmptyTurns,
		OnHolidays: layer.OnHolidays,
	}
	if layer.Holidays != nil && !layer.Holidays.Hidden() {
		written.Holidays = commands.Given(layer.Holidays.ID)
	}
	for _, user := range layer.Users {
		written.Users = append(written.Users, user.ID)
	}
	if layer.Team != nil {
		written.Users = nil
		written.Team = commands.Given(layer.Team.ID)
	}
	for _, window := range layer.Restrictions {
		written.Restrictions = append(written.Restrictions, commands.WrittenWindow(window))
	}
	return written
}

func describeLayer(number int, layer views.Layer) string {
	who := names(layer.Users...)
	if layer.Team != nil {
		who = name(layer.Team) + ": " + who
	}
	text := fmt.Sprintf("%d. %s every %s from %s", number, who, layer.Rotate, layer.Start)
	if layer.TimeZone != "" {
		text += " in " + string(layer.TimeZone)
	}
	if layer.End != "" {
		text += " to " + string(layer.End)
	}
	if len(layer.Restrictions) > 0 {
		text += ", only " + windows(layer.Restrictions)
	}
	if layer.SkipEmptyTurns {
		text += ", skipping empty turns"
	}
	if layer.Holidays != nil {
		rules := map[events.HolidayRule]string{events.HolidaysSkip: "not on", events.HolidaysInclude: "and all day on", events.HolidaysOnly: "only on"}
		text += ", " + rules[layer.OnHolidays] + " the holidays of " + name(layer.Holidays)
	}
	return text + map[events.LayerMode]string{events.LayerAdd: ", beside the earlier layers", events.LayerShadow: ", as a shadow"}[layer.Mode]
}
