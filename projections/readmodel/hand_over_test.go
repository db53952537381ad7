package readmodel_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
)

func (f *fixture) handOver(reader, at string) (views.HandOver, error) {
	f.follow()
	return f.reader(f.World, reader).HandOver(f.t.Context(), "primary", at)
}

func spellAlerts(entries []views.HandOverAlert) (lines []string) {
	for _, entry := range entries {
		line := entry.Alert.Summary
		if entry.Inherited {
			line += " (inherited)"
		}
		for _, action := range entry.Actions {
			line += "; " + action.Text
		}
		for _, comment := range entry.Comments {
			line += "; " + comment.Author.Name + ": " + comment.Text
		}
		lines = append(lines, line)
	}
	return lines
}

// ana, ben and ana again have a day each. The report is on ben's.
func aHandOverReportHasWhatHappenedInOneShift(t *testing.T, f *fixture) {
	f.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"rotate":"1d"}]}`)
	f.Schedule(`{"slug":"other","layers":[{"users":["ben"]}]}`)
	f.Source("secret", commands.SourceFields{Targets: []string{"schedule:primary"}, Owners: []string{"db"}})
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateTeam, "db", `{"visibility":"private"}`))
	ids := map[string]events.AlertID{}
	fire := func(summary, target string) {
		ids[summary] = f.Send("prom", commands.Alert{Summary: summary, Targets: []string{target}}).Alert
		f.Wait(time.Hour)
	}
	as := func(user string, command commands.Command) { testkit.Check(t, f.Try(f.As(user), command)) }
	resolve := func(user, summary string) {
		as(user, func(tx *commands.Tx) error { return world.Err(tx.Resolve(f.Alert(ids[summary]))) })
	}
	began := f.Now
	fire("Ended before", "schedule:primary")
	resolve("ana", "Ended before")
	fire("Left open", "schedule:primary")
	fire("Left for ben", "schedule:primary")
	f.Wait(22 * time.Hour)
	resolve("ben", "Left for ben")
	fire("Disk full", "schedule:primary")
	as("ben", func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(f.Alert(ids["Disk full"]))) })
	as("ben", world.Changing(f.World, (*commands.Tx).AddComment, f.Alert(ids["Disk full"]), `{"text":"Ordered a disk"}`))
	fire("Elsewhere", "schedule:other")
	f.Send("secret", commands.Alert{Summary: "Intruder"})
	f.Do(world.Changing(f.World, (*commands.Tx).CreateOverride, "primary", `{"user":"ben","duration":"1h"}`))
	f.Wait(22 * time.Hour)
	fire("After", "schedule:primary")

	report := testkit.Must(f.handOver("owner", began.Add(25*time.Hour).Format(time.RFC3339)))
	testkit.Equal(t, "the shift", fmt.Sprint(report.Shift.Username, " ", report.Shift.Start.Sub(began), " ", report.Shift.End.Sub(began), " ", report.Next.Username),
		"ben 24h0m0s 48h0m0s ana")
	testkit.Equal(t, "fired", report.Fired, 2)
	testkit.Equal(t, "open", spellAlerts(report.Open), []string{"Intruder", "Disk full; ben acknowledged it; ben: Ordered a disk", "Left open (inherited)"})
	testkit.Equal(t, "resolved", spellAlerts(report.Resolved), []string{"Left for ben (inherited); ben resolved it"})

	f.User("outsider", events.RoleUser)
	outside := testkit.Must(f.handOver("outsider", began.Add(25*time.Hour).Format(time.RFC3339)))
	testkit.Equal(t, "fired and open, for an outsider", []int{outside.Fired, len(outside.Open)}, []int{1, 2})
	testkit.Equal(t, "by default", testkit.Must(f.handOver("ana", "")).Open[0].Alert.Summary, "After")
	_, err := f.handOver("ana", began.Add(-time.Hour).Format(time.RFC3339))
	testkit.Equal(t, "before the first shift", errors.Is(err, queries.ErrNoShift), true)
}

func aHandOverReportInAGapIsOnTheShiftBefore(t *testing.T, f *fixture) {
	f.Schedule(`{"slug":"primary","layers":[{"users":["ana"],"restrictions":[{"from":"09:00","to":"17:00"}]}]}`)
	f.Wait(20 * time.Hour)
	report := testkit.Must(f.handOver("ana", ""))
	testkit.Equal(t, "the shift, and whether one follows", fmt.Sprint(report.Shift.Start.Hour(), report.Shift.End.Hour(), report.Next != nil), "9 17 false")
	var coming []int
	for _, shift := range f.reader(f.World, "ana").ShiftsOf(f.UserID("ana")) {
		coming = append(coming, shift.Start.Day())
	}
	testkit.Equal(t, "the days of ana's next shifts", coming, []int{2, 3, 4, 5})
}
