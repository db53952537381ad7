package readmodel_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/record"
	"github.com/muster-oncall/muster/routing"
)

func anyTimesStateIsTheFoldUpToIt(t *testing.T, f *fixture) {
	var times []time.Time
	// Enough for the milestones to be thinned.
	const batches, size = 35, 500
	for batch := range batches {
		f.Wait(time.Microsecond)
		f.Do(func(tx *commands.Tx) (err error) {
			for i := 0; i < size && err == nil; i++ {
				_, err = tx.UpdateSource("prom", commands.SourceChanges{SourceFields: commands.SourceFields{Name: commands.Given(fmt.Sprint(batch, "/", i))}})
			}
			return err
		})
		times = append(times, f.Now)
	}
	f.Send("prom", commands.Alert{Summary: "Disk full"})
	f.follow()
	for _, batch := range []int{3, batches - 1, 0, 17, 18, batches - 2, 1} {
		past := testkit.Must(f.models.StateAt(t.Context(), f.State, times[batch]))
		testkit.Equal(t, "the name", past.Sources.Find("prom").Name, fmt.Sprint(batch, "/", size-1))
		testkit.Equal(t, "members, and alerts", []int{past.Members.In(f.TeamID("soc")).Len(), past.Alerts.Len()}, []int{2, 0})
		contact := past.Contacts.Get(f.UserID("ana").Party())[0]
		testkit.Equal(t, "secrets", fmt.Sprint(contact.Address, contact.Secret, past.Credentials.Len()), "0")
	}
}

func explanationsEqualThoseFromTheLog(t *testing.T, f *fixture) {
	f.Leave("soc", "ben")
	f.Wait(3 * time.Minute)
	id := f.Send("prom", commands.Alert{Summary: "Disk full"}).Alert
	f.Attempt(routing.Result{Failure: events.ReasonUnavailable, Detail: "HTTP 503"}, "ana page")
	f.Send("prom", commands.Alert{Summary: "Disk full"})
	f.Live(time.Minute)
	f.Send("prom", commands.Alert{Summary: "Disk full", State: "resolved"})
	f.Live(time.Hour)
	f.Join("soc", "cleo")
	f.follow()
	reader := f.reader(f.World, "owner")
	for user, userID := range map[string]events.UserID{"": "", "ana": f.UserID("ana"), "ben": f.UserID("ben"), "cleo": f.UserID("cleo"), "owner": f.UserID("owner")} {
		t.Run("user "+user, func(t *testing.T) {
			got, want := testkit.Must(reader.Explain(t.Context(), id, user)), testkit.Must(explain.Explain(reader.For, record.Of(f.Commits, id), userID))
			testkit.Equal(t, "the explanation for "+user, string(testkit.Must(json.Marshal(got))), string(testkit.Must(json.Marshal(want))))
		})
	}
}
