package routing_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// The world begins in the turn with the number 16 of a weekly layer with this start. Of three people, the second has it.
const november = `"start":"2026-11-03T09:00"`

// layer writes a layer of users, who are separated by spaces.
func layer(users string, fields ...string) string {
	list := testkit.Must(json.Marshal(strings.Fields(users)))
	return "{" + strings.Join(append(fields, `"users":`+string(list)), ",") + "}"
}

func layers(list ...string) string { return `"layers":[` + strings.Join(list, ",") + "]" }

func running(t world.TB, fields string) *world.World {
	t.Helper()
	w := world.New(t)
	w.Team("soc", "ana", "ben", "cleo")
	w.People("dan", "eve")
	w.Schedule(`{"slug":"primary",` + fields + `}`)
	w.Settle()
	return w
}

func editSchedule(w *world.World, fields string) {
	w.Do(world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", "{"+fields+"}"))
}

// upNext names the people of the present shift and of those that follow it.
func upNext(w *world.World, count int) string {
	var names []string
	for _, shift := range w.Shifts("primary", w.Now, w.Now.AddDate(0, 6, 0))[:count] {
		names = append(names, w.State.Users.Get(shift.User).Username)
	}
	return strings.Join(names, " ")
}

func TestEditedRotationGoesOnFromWhoeverIsOnCall(t *testing.T) {
	const weekend, fortnight = `"restrictions":[{"days":["weekend"]}]`, `"rotate":"2w"`
	three, team := layer("ana ben cleo", november), `{"team":"soc",`+november+`}`
	for name, c := range map[string]struct{ before, edit, want string }{
		"a fourth person":                   {layers(three), layers(layer("ana ben cleo dan", november)), "ben cleo dan ana ben"},
		"a fourth person, and no start":     {layers(three), layers(layer("ana ben cleo dan")), "ben cleo dan ana ben"},
		"someone off call leaves":           {layers(three), layers(layer("ana ben", november)), "ben ana ben"},
		"another order":                     {layers(three), layers(layer("ben ana cleo", november)), "ben ana cleo ben"},
		"the person on call leaves":         {layers(three), layers(layer("ana cleo", november)), "cleo ana cleo"},
		"the person on call is replaced":    {layers(three), layers(layer("ana dan cleo eve", november)), "dan cleo eve ana"},
		"everyone is replaced":              {layers(three), layers(layer("eve dan owner", november)), "eve dan owner"},
		"listed twice":                      {layers(layer("ben ana ben cleo dan eve owner", november)), layers(layer("ben ana ben cleo", november)), "ben cleo ben ana"},
		"longer turns":                      {layers(three), layers(layer("ana ben cleo", november, fortnight)), "ben cleo ana"},
		"a zone that is in the turn before": {layers(layer("ana ben cleo", `"start":"2026-11-02T02:00"`)), `"time_zone":"America/Denver"`, "cleo ana ben"},
		"a new zone, and the same instant":  {layers(three), `"time_zone":"Asia/Tokyo",` + layers(layer("ben ana cleo", `"start":"2026-11-03T09:00Z"`)), "ben ana cleo"},
		"a layer is put below":              {layers(three), layers(layer("dan eve"), layer("ana ben cleo dan")), "ben cleo dan ana"},
		"the layer below is removed":        {layers(layer("dan eve", `"start":"2027-01-01"`), three), layers(layer("ana ben cleo")), "ben cleo ana"},
		"layers change places":              {layers(three, layer("dan eve", `"start":"2027-01-01"`)), layers(layer("dan eve"), layer("ana ben cleo")), "ben cleo ana"},
		"a new layer takes another's place": {layers(three), layers(layer("ana dan"), layer("ana ben cleo", november, `"end":"2027-02-01"`)), "ana dan"},
		"layers differ only in their hours": {layers(layer("cleo ana ben", november, weekend), three), layers(layer("ana ben cleo dan", november)), "ben cleo dan"},
		"a team gets longer turns":          {layers(team), layers(`{"team":"soc",` + fortnight + `}`), "ben cleo ana"},
		"a team gets another zone":          {layers(`{"team":"soc","start":"2026-11-02T02:00"}`), `"time_zone":"America/Denver"`, "cleo ana ben"},
		"a list becomes a team":             {layers(layer("cleo dan", november)), layers(team), "cleo ana ben"},
		"a team becomes a list":             {layers(team), layers(layer("ana ben cleo dan", november)), "ben cleo dan ana"},
		"a new start":                       {layers(three), layers(layer("dan ana ben", `"start":"2027-02-28T09:00"`)), "dan ana ben"},
		"a start that is still to come":     {layers(layer("ana ben", `"start":"2027-04-01"`)), layers(layer("ben cleo ana")), "ben cleo ana"},
	} {
		t.Run(name, func(t *testing.T) {
			w := running(t, c.before)
			editSchedule(w, c.edit)
			testkit.Equal(t, "turns", upNext(w, len(strings.Fields(c.want))), c.want)
			written := len(w.Events())
			editSchedule(w, c.edit)
			testkit.Equal(t, "events of the same edit again", len(w.Events())-written, 0)
			testkit.Equal(t, "the state after a replay", world.Saved(new(projections.State).With(w.Commits...)), world.Saved(w.State))
		})
	}
}

func TestTurnThatIsEditedEndsOnTimeThroughAClockChange(t *testing.T) {
	w := running(t, `"time_zone":"Europe/Berlin",`+layers(layer("ana ben cleo", november)))
	w.Live(27 * 24 * time.Hour)
	editSchedule(w, layers(layer("ana ben cleo dan")))
	w.Expect()
	testkit.Equal(t, "turns", upNext(w, 3), "cleo dan ana")
	testkit.Equal(t, "the hand-over", w.State.Schedules.Find("primary").HandOverAt, time.Date(2027, 3, 30, 7, 0, 0, 0, time.UTC))
}

func TestEditUnderAnOverrideKeepsTheTurnThatItHides(t *testing.T) {
	w := running(t, layers(layer("ana ben cleo", november)))
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"cleo","duration":"1h"}`))
	editSchedule(w, layers(layer("ana ben cleo dan")))
	testkit.Equal(t, "turns", upNext(w, 4), "cleo ben cleo dan")
}

func TestDeletedUserLeavesARotationWithoutMovingTheShift(t *testing.T) {
	w := running(t, layers(layer("ana ben cleo", november)))
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ana") })
	editSchedule(w, layers(layer("cleo ben")))
	testkit.Equal(t, "turns", upNext(w, 3), "ben cleo ben")
}

func TestNoEditWithoutAStartTakesSomeoneWhoStaysOffCall(t *testing.T) {
	world.Check(t, func(t *rapid.T) {
		people := rapid.SliceOfN(rapid.SampledFrom([]string{"ana", "ben", "cleo", "dan", "eve"}), 1, 7)
		w := running(t, layers(layer(strings.Join(people.Draw(t, "first"), " "), november)))
		for range 4 {
			w.Wait(time.Duration(rapid.IntRange(0, 5000).Draw(t, "hours")) * time.Hour)
			was, users := w.OnCall("primary"), people.Draw(t, "users")
			edit := fmt.Sprintf(`"time_zone":%q,`, world.Pick(t, "UTC", "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe")) +
				layers(layer(strings.Join(users, " "), fmt.Sprintf(`"rotate":%q`, world.Pick(t, "12h", "1d", "1w", "30d"))))
			editSchedule(w, edit)
			if is := w.OnCall("primary"); is != was && slices.Contains(users, was) {
				t.Fatalf("%s has taken over from %s", is, was)
			}
			w.Wait(100 * time.Hour)
			written := len(w.Events())
			editSchedule(w, edit)
			if len(w.Events()) != written {
				t.Fatalf("the same edit again wrote %v", w.Events()[written:])
			}
		}
	})
}
