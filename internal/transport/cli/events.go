package cli

import (
	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) events() *cobra.Command {
	list, query := listing[views.Event]{
		use: "list", short: "List events, oldest first", example: "muster event list --type team.member_removed", path: fixedPath("events"),
		empty: "No events.", limit: 100,
		columns: []column[views.Event]{
			{"ID", func(e views.Event) string { return string(e.ID) }},
			{"TIME", func(e views.Event) string { return formatTime(e.Time) }},
			{"TYPE", func(e views.Event) string { return string(e.Type) }},
			{"ACTOR", func(e views.Event) string { return e.Actor.Name }},
			{"DATA", func(e views.Event) string { return shorten(string(e.Data), 120) }},
		},
	}.command(a)
	queryFlag(list, query, "type", "type", "only events of this type")
	queryFlag(list, query, "after", "after", "only events after the event with this ID")
	return group("event", "events", "Read the audit trail", list, a.changes())
}

func (a *app) changes() *cobra.Command {
	list, query := listing[views.Change]{
		use: "changes", short: "Show who changed what, newest first", example: "muster event changes --search soc --by ana --from -7d",
		path: fixedPath("changes"), empty: "No changes.",
		columns: []column[views.Change]{
			{"TIME", func(c views.Change) string { return formatTime(c.Time) }},
			{"CHANGE", func(c views.Change) string { return c.Text }},
		},
	}.command(a)
	queryFlag(list, query, "search", "q", "only changes whose description has these words, such as a team's name")
	queryFlag(list, query, "by", "by", "only changes made by this user")
	queryFlag(list, query, "from", "from", "only changes since this time, which can be relative, such as -2h")
	queryFlag(list, query, "to", "to", "only changes before this time")
	return list
}
