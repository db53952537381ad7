package views

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// noChanges happen by themselves, or concern only whoever causes them.
var noChanges = []events.Type{
	"account.history_dropped", "contact.tested", "contact.failed", "contact.recovered",
	"automation.failed", "automation.recovered",
	"intake.rejected", "schedule.handed_over", "schedule.roster_changed", "silence.started", "silence.ended",
	"slack.group_synced", "slack.socket_changed", "user.team_filter_set",
}

func TestEveryChangeHasASentenceThatItsDataFills(t *testing.T) {
	reader := For{Lookup: commands.Lookup{State: &projections.State{}}}
	for _, typ := range events.Types() {
		sample, err := os.ReadFile("../../events/testdata/" + string(typ) + ".json")
		if err != nil {
			t.Fatal(err)
		}
		decoded, err := events.Decode(sample)
		if err != nil {
			t.Fatal(err)
		}
		public, shown := decoded[0].Public()
		if _, aboutAlert := public.Data.(events.AboutAlert); !shown || aboutAlert || slices.Contains(noChanges, typ) {
			continue
		}
		if text := reader.Change(public).Text; changeTexts[typ] == "" || strings.Contains(text, "{}") {
			t.Errorf("%s has no sentence, or one with a gap: %q", typ, text)
		}
	}
}
