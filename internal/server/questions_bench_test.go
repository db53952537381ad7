package server_test

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// fill sends alerts and their resolutions, and returns some of their IDs once the read models have them all.
func fill(f *fixture, source testkit.API, alerts int) (ids []events.AlertID) {
	for first := 0; first < alerts; first += 1000 {
		for _, state := range []string{"triggered", "resolved"} {
			var batch []string
			for i := first; i < first+1000; i++ {
				batch = append(batch, fmt.Sprintf(`{"summary":"Disk %d is full","state":%q,"labels":{"node":"db-%d","cluster":"eu"}}`, i, state, i%10))
			}
			ids = append(ids, testkit.Decode[views.Sent](source.Want(http.StatusAccepted, "POST /alerts", "["+strings.Join(batch, ",")+"]")).Items[0].ID)
		}
	}
	for f.Do("GET /alerts?limit=1", "").Status != http.StatusOK {
		f.t.Log("the read models are catching up")
	}
	return ids
}

// BenchmarkQuestions asks a whole server that has a million alerts in its history.
func BenchmarkQuestions(b *testing.B) {
	f := start(b)
	members := []string{"u1", "u2", "u3", "u4", "u5", "u6"}
	for _, user := range members {
		f.User(user, events.RoleUser)
	}
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"five","join":false,"members":["u1","u2","u3","u4","u5","u6"]}`)
	f.Want(http.StatusNoContent, "DELETE /teams/five/members/u6", "")
	fill(f, f.As(f.Source(`{"slug":"old","targets":["user:u1"]}`)), 900_000)
	since := time.Now().Add(time.Millisecond).Format(time.RFC3339Nano)
	ids := fill(f, f.As(f.Source(`{"slug":"recent","targets":["team:five"]}`)), 100_000)
	// They get their contacts only now, so that the history is quick to make and the replay pages them.
	for _, user := range members {
		f.Want(http.StatusCreated, "POST /users/"+user+"/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`/`+user+`"}`)
	}
	live := f.As(f.soc())

	for _, user := range []string{"u1", "u6", ""} {
		b.Run("explain/"+cmp.Or(user, "everyone"), func(b *testing.B) {
			var slowest time.Duration
			for i := 0; b.Loop(); i++ {
				began := time.Now()
				f.Want(http.StatusOK, "GET /alerts/"+string(ids[i%len(ids)])+"/explain?user="+user, "")
				slowest = max(slowest, time.Since(began))
			}
			b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
		})
	}
	b.Run("backtest", func(b *testing.B) {
		var waits []time.Duration
		for b.Loop() {
			done := make(chan testkit.Reply, 1)
			go func() {
				done <- testkit.Must(f.Try("POST /backtest", `{"since":"`+since+`","config":{"teams":[{"slug":"five","members":["u1","u2","u3","u4","u6"]}]}}`))
			}()
			for tick := time.Tick(50 * time.Millisecond); len(done) == 0; <-tick {
				summary, began := fmt.Sprint("Live ", len(waits)), time.Now()
				live.Send(`{"summary":"` + summary + `"}`)
				f.receiver.Expect(b, "ana page "+summary, "ben page "+summary)
				waits = append(waits, time.Since(began))
			}
			testkit.Equal(b, "changed alerts", testkit.Decode[views.Backtest](<-done).Changed, 100_000)
		}
		slices.Sort(waits)
		b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "median-page-ms")
		b.ReportMetric(waits[len(waits)-1].Seconds()*1000, "slowest-page-ms")
	})
}
