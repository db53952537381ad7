package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestCopyTellsTheChannelAndReachesNobody(t *testing.T) {
	w := world.SOC(t)
	w.Team("sales", "sam")
	w.Team("empty")
	w.Channel("sales")
	w.SourceFrom("prom", `{"notify":["#sales"]}`)
	id := w.Fire("a")
	w.Expect("ana page", "ben page", "#sales copy")
	w.Join("sales", "tom")
	w.Leave("soc", "ben")
	w.Acknowledge(id)
	w.Expect("ana acknowledged", "#sales acknowledged")
	w.Resolve(id)
	w.Expect("ana resolved", "#sales resolved")

	w.Fallback("user:ana")
	lost := w.Fire("b", "team:empty")
	w.Expect("#sales copy", "ana page")
	testkit.Equal(t, "unroutable", w.Alert(lost).Unroutable, events.ReasonNoRecipients)

	w.Fire("c", "team:sales")
	w.Expect("sam page", "tom page", "#sales page")
}

func TestCopyWaitsForNoiseRulesAndNotForAMuteOrACalendar(t *testing.T) {
	const silence = `{"sources":["prom"],"duration":"1h"}`
	for name, c := range map[string]struct {
		route, silence string
		want           []string
	}{
		"muted":            {route: `"mute":true`, want: []string{"Mon 03:00 #soc copy"}},
		"calendar":         {route: `"hold_outside":"office"`, want: []string{"Mon 03:00 #soc copy", "Mon 09:00 ana page"}},
		"page_after":       {route: `"page_after":"5m"`, want: []string{"Mon 03:05 #soc copy", "Mon 03:05 ana page"}},
		"silenced":         {route: `"continue":true`, silence: silence, want: []string{"Mon 04:00 #soc copy", "Mon 04:00 ana page"}},
		"muted and silent": {route: `"mute":true`, silence: silence, want: []string{"Mon 04:00 #soc copy"}},
	} {
		t.Run(name, func(t *testing.T) {
			w := withOffice(t, "")
			w.Team("soc", "ben")
			w.Channel("soc")
			w.SourceFrom("prom", `{"routes":[{"notify":["soc"],`+c.route+`}]}`)
			if c.silence != "" {
				w.Do(world.Creating(w, (*commands.Tx).CreateSilence, c.silence))
			}
			w.Fire("a")
			w.ExpectOver(7*time.Hour, c.want...)
		})
	}
}

func TestTeamWithAPolicyGetsACopyInItsChannel(t *testing.T) {
	w := twoTeams(t)
	w.Channel("db")
	w.Fire("a", "team:db")
	w.Expect("dan page", "#db copy")
}

func TestCopyToADeletedTeamIsCancelled(t *testing.T) {
	w := world.SOC(t)
	w.Team("sales")
	w.Channel("sales")
	w.SourceFrom("prom", `{"targets":["user:ana"],"notify":["sales"]}`)
	queued := w.Fire("a")
	w.DeleteTeams("sales")
	w.ExpectOutcomes(queued, "ana page pending", "#sales copy cancelled team_deleted")
	w.ExpectOutcomes(w.Fire("b"), "ana page pending", "#sales copy skipped team_deleted")
}
