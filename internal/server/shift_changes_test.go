package server_test

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier"
)

// anaOnCall sets up the schedule primary, in which ben follows ana.
func (f *fixture) anaOnCall() {
	f.t.Helper()
	f.Team("soc", f.receiver, "ana", "ben")
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"]}]}`)
	f.receiver.Expect(f.t, "ana shift_started")
}

func shiftEnded(hooks []testkit.Hook) notifier.Announcement {
	return hooks[slices.IndexFunc(hooks, func(h testkit.Hook) bool { return h.Type == events.MessageShiftEnded })].Announcements[0]
}

func (f *fixture) onCallChanges(call, body string) (changes []string) {
	for _, change := range testkit.Decode[views.DryRun](f.Want(http.StatusOK, call+"?dry_run=true", body)).OnCallChanges {
		changes = append(changes, change.String())
	}
	return changes
}

func TestEditThatChangesWhoIsOnCallSaysSoFirstAndTellsBoth(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.anaOnCall()
	const edit, onlyBen = "PATCH /schedules/primary", `{"layers":[{"users":["ben"]}]}`
	testkit.Equal(t, "another order", f.onCallChanges(edit, `{"layers":[{"users":["ben","owner","ana"]}]}`), nil)
	testkit.Equal(t, "without ana", f.onCallChanges(edit, onlyBen), []string{"ben takes over primary from ana now"})
	testkit.Equal(t, "deleting ana", f.onCallChanges("DELETE /users/ana", ""), []string{"ana goes off call for primary now, and nobody takes over"})

	f.Want(http.StatusOK, edit, onlyBen)
	told := shiftEnded(f.receiver.Expect(t, "ana shift_ended", "ben shift_started"))
	testkit.Equal(t, "the message", []string{told.Slug, told.Title, told.Text},
		[]string{"primary", "You are no longer on call for primary", "A change ended your shift. ben is on call now."})
	edited := testkit.List[views.Event](f.API, "/events?type=schedule.updated")[0]
	if !slices.ContainsFunc(testkit.List[views.Event](f.API, "/events?type=schedule.handed_over"), func(e views.Event) bool {
		return e.Cause == edited.ID && e.Actor.Name == "owner"
	}) {
		t.Error("the audit trail does not trace the hand-over to the edit")
	}

	f.Want(http.StatusNoContent, "DELETE /schedules/primary", "")
	told = shiftEnded(f.receiver.Expect(t, "ben shift_ended"))
	testkit.Equal(t, "after a deletion", []string{told.Title, told.Text}, []string{"You are no longer on call for primary", "The schedule has been deleted."})
}

func TestEndOfAShiftNamesNeitherAPrivateScheduleNorItsNextPerson(t *testing.T) {
	t.Parallel()
	f := start(t)
	f.anaOnCall()
	f.Want(http.StatusCreated, "POST /teams", `{"slug":"vault","visibility":"private"}`)
	f.Want(http.StatusOK, "PATCH /schedules/primary", `{"owners":["vault"]}`)
	f.Want(http.StatusCreated, "POST /schedules/primary/overrides", `{"user":"ben","duration":"1h"}`)
	testkit.Equal(t, "the message", shiftEnded(f.receiver.Expect(t, "ana shift_ended", "ben shift_started")), notifier.Announcement{
		Kind: events.KindSchedule, Title: "You are no longer on call for a private schedule", Text: "A change ended your shift. Someone else is on call now.",
	})
}

// holdOlderLease renews a lease as the first release writes it, with no format, until leave is called. Its node never leads.
func holdOlderLease(t *testing.T, natsURL string) (leave func()) {
	t.Helper()
	const subject = "muster.leases.node.older"
	js := testkit.Must(jetstream.New(testkit.ConnectNATS(t, natsURL, "")))
	stream := testkit.Must(js.Stream(t.Context(), "MUSTER_LEASES"))
	var other struct{ Keys []string }
	testkit.Check(t, json.Unmarshal(testkit.Must(stream.GetLastMsgForSubject(t.Context(), "muster.leases.node.*")).Data, &other))
	lease := testkit.Must(json.Marshal(map[string]any{"phase": "starting", "keys": other.Keys}))
	testkit.Must(js.Publish(t.Context(), subject, lease))

	ctx, stop := context.WithCancel(t.Context())
	var renewing sync.WaitGroup
	t.Cleanup(renewing.Wait)
	renewing.Go(func() {
		for ticks := time.Tick(time.Second); ; {
			select {
			case <-ticks:
				_, _ = js.Publish(ctx, subject, lease) // It fails only once the lease is being given up.
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		stop()
		renewing.Wait()
		testkit.Must(js.Publish(t.Context(), subject, []byte(`{"phase":"gone"}`)))
	}
}

func (f *fixture) awaitNodes(count string) {
	f.t.Helper()
	patience, ticks := time.After(testkit.Patience), time.Tick(20*time.Millisecond)
	for f.metric("muster_cluster_nodes") != count {
		select {
		case <-ticks:
		case <-patience:
			f.t.Fatalf("the cluster never had %s nodes", count)
		}
	}
}

func TestNothingThatAnOlderNodeWouldMisreadIsWrittenUntilItHasLeft(t *testing.T) {
	t.Parallel()
	external := testkit.NATS(t, t.TempDir(), -1).ClientURL()
	f := start(t, inCluster(t, external))
	f.anaOnCall()
	leave := holdOlderLease(t, external)
	f.awaitNodes("2")
	f.Want(http.StatusOK, "PATCH /schedules/primary", `{"layers":[{"users":["ben"]}]}`)
	f.receiver.Expect(t, "ben shift_started")
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /events?limit=1000", "").Body, "shift_ended")

	leave()
	f.awaitNodes("1")
	f.Want(http.StatusOK, "PATCH /schedules/primary", `{"layers":[{"users":["ana"]}]}`)
	f.receiver.Expect(t, "ben shift_ended", "ana shift_started")
}
