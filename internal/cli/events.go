package cli

import (
	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) events() *cobra.Command {
	list, query := listing[views.Event]{
		use: "list", short: "List events, oldest first", example: "muster event list --type team.member_removed", path: at("events"),
		empty: "No events.", limit: 100,
		columns: []column[views.Event]{
			{"ID", func(e views.Event) string { return string(e.ID) }},
			{"TIME", func(e views.Event) string { return when(e.Time) }},
			{"TYPE", func(e views.Event) string { return string(e.Type) }},
			{"ACTOR", func(e views.Event) string { return e.Actor.Name }},
			{"DATA", func(e views.Event) string { return shorten(string(e.Data), 120) }},
		},
	}.command(a)
	queryFlag(list, query, "type", "type", "only events of this type")
	queryFlag(list, query, "after", "after", "only the events that follow the one with this ID")
	return group("event", "events", "Read the audit trail", list)
}
