package readmodel_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

var (
	all = readmodel.Page{Limit: 1000}
)

// TestContract is the one suite that both stores must pass.
func TestContract(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) {
		contract(t, func(t *testing.T) *readmodel.Store {
			t.Helper()
			return testkit.Must(readmodel.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "odd ?#% name.db")))
		})
	})
	t.Run("postgres", func(t *testing.T) {
		server := testkit.Postgres(t)
		contract(t, func(t *testing.T) *readmodel.Store {
			t.Helper()
			return testkit.Must(readmodel.OpenPostgres(testkit.Schema(t, server)))
		})
	})
}

func contract(t *testing.T, open func(*testing.T) *readmodel.Store) {
	t.Helper()
	for name, test := range map[string]func(*testing.T, *fixture){
		"rows equal the fold, however they are batched": rowsEqualTheFold,
		"alerts are filtered and paged":                 alertsAreFilteredAndPaged,
		"the index finds what a scan finds":             theIndexFindsWhatAScanFinds,
		"the index follows the rows":                    theIndexFollowsTheRows,
		"rows of the first release are indexed":         rowsOfTheFirstReleaseAreIndexedAtTheStart,
		"scopes agree with authz":                       scopesAgreeWithAuthz,
		"authz, SQL and a simple model agree":           authzSQLAndAModelAgree,
		"teams have activity and usage":                 teamsHaveActivityAndUsage,
		"any time's state is the fold up to it":         anyTimesStateIsTheFoldUpToIt,
		"explanations equal those from the log":         explanationsEqualThoseFromTheLog,
		"membership has a history":                      membershipHasAHistory,
		"the audit trail is paged by type":              auditTrailIsPaged,
		"rows of another log are replaced":              rowsOfAnotherLogAreReplaced,
		"the calendar, the feed and the router agree":   calendarFeedAndRouterAgree,
		"shadows and cover are kept and reported":       shadowsAndCoverAreKeptAndReported,
		"reports equal what was played":                 reportsEqualWhatWasPlayed,
		"on-call hours are those served":                onCallHoursAreThoseServed,
		"a Berlin week with a clock change":             aBerlinWeekWithAClockChange,
		"a Kolkata month":                               aKolkataMonth,
		"hours before a schedule existed do not count":  hoursBeforeAScheduleExistedDoNotCount,
		"a bundle is one message":                       aBundleIsOneMessage,
		"samples survive the splitting of chunks":       samplesSurviveTheSplittingOfChunks,
		"a hand-over report has one shift":              aHandOverReportHasWhatHappenedInOneShift,
		"a hand-over report in a gap":                   aHandOverReportInAGapIsOnTheShiftBefore,
		"accounts are kept apart":                       accountsAreKeptApart,
	} {
		t.Run(name, func(t *testing.T) {
			store := open(t)
			t.Cleanup(func() { _ = store.Close() })
			test(t, newFixture(t, store))
		})
	}
}

type fixture struct {
	*world.World
	t      *testing.T
	store  *readmodel.Store
	log    *eventlog.Log
	models *readmodel.Models
	stop   func()
	// followed counts the commits that the models have been told of.
	followed int
}

func newFixture(t *testing.T, store *readmodel.Store) *fixture {
	t.Helper()
	log, _ := testkit.Log(t)
	f := &fixture{t: t, store: store, log: log, World: world.New(t, storedIn(t, log, "default"))}
	f.start()
	f.Team("soc", "ana", "ben")
	f.Team("db", "cleo")
	f.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	return f
}

// storedIn makes a world one account of a log.
func storedIn(tb testing.TB, log *eventlog.Log, slug events.AccountSlug) func(*world.World) {
	return func(w *world.World) {
		w.State.Account.Slug = slug
		w.Store = func(list []events.Event) events.Commit {
			end := w.State.Position.Seq
			return testkit.Must(log.Append(tb.Context(), slug, eventlog.Head{Commit: end, Message: end}, list))
		}
	}
}

func (f *fixture) start() {
	models := readmodel.New(f.store, f.log, testkit.Quiet())
	ctx, cancel := context.WithCancel(f.t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		models.Run(ctx)
	}()
	f.models, f.stop = models, func() {
		cancel()
		<-done
	}
	f.t.Cleanup(f.stop)
}

// follow hands the new commits over as the engine would, and returns the state to read at.
func (f *fixture) follow() *projections.State {
	f.models.Follow(f.State, f.Commits[f.followed:]...)
	f.followed = len(f.Commits)
	if f.models.Lag() > 1000 {
		f.outwaitBacklog()
	}
	return f.State
}

// outwaitBacklog asks again for as long as the rows advance, since on a busy machine a backlog can outlast one read's patience.
func (f *fixture) outwaitBacklog() {
	for stalls := 0; stalls < 6; stalls++ {
		lag := f.models.Lag()
		if _, err := f.models.Events(f.t.Context(), f.State, "", readmodel.Page{Limit: 1}); !errors.Is(err, readmodel.ErrUnavailable) {
			return
		}
		if f.models.Lag() < lag {
			stalls = 0
		}
	}
}

func (f *fixture) alerts(filter readmodel.AlertFilter, page readmodel.Page) (summaries []string) {
	for _, alert := range testkit.Must(f.models.Alerts(f.t.Context(), f.follow(), filter, page)) {
		summaries = append(summaries, alert.Summary)
	}
	return summaries
}

func (f *fixture) checkRows() {
	f.t.Helper()
	for _, triggered := range world.Payloads[events.AlertTriggered](f.World) {
		testkit.Equal(f.t, "alert", testkit.Must(f.models.Alert(f.t.Context(), f.follow(), triggered.Alert)), f.Alert(triggered.Alert))
		want := f.Deliveries(triggered.Alert)
		for _, d := range want {
			d.FirstDue, d.FailingSince = time.Time{}, time.Time{}
		}
		filter := readmodel.DeliveryFilter{Alert: triggered.Alert}
		testkit.Equal(f.t, "deliveries", testkit.Must(f.models.Deliveries(f.t.Context(), f.State, filter, all)), want)
	}
	testkit.Equal(f.t, "lag", f.models.Lag(), 0)
}

func rowsEqualTheFold(t *testing.T, f *fixture) {
	f.User("silent", events.RoleUser)
	id := f.Send("prom", commands.Alert{Key: "k", Summary: "Disk 'full' \x00?", Labels: map[string]string{"a": "b"}, Targets: []string{"#soc", "@silent"}}).Alert
	for _, step := range []func(){
		func() {
			f.Attempt(routing.Result{Failure: events.ReasonUnavailable, Detail: "HTTP 503"}, "ana page", "ben page")
		},
		func() { f.Wait(time.Minute) },
		func() { f.Report(f.Due()[0], routing.Result{}) },
		func() { f.Attempt(routing.Result{Failure: events.ReasonRejected, Final: true}, "ben page") },
		func() { f.Send("prom", commands.Alert{Key: "k", Summary: "Worse", Severity: "critical"}) },
		func() { f.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("soc") }) },
		func() { f.Do(func(tx *commands.Tx) error { return world.Err(tx.Resolve(f.Alert(id))) }) },
	} {
		f.checkRows()
		step()
	}
	f.checkRows()
	failed := readmodel.DeliveryFilter{State: events.DeliveryStateFailed}
	testkit.Equal(t, "who failed", testkit.Must(f.models.Deliveries(t.Context(), f.State, failed, all))[0].User, f.UserID("ben"))

	f.stop()
	var progress [2]uint64
	count := testkit.Must(readmodel.Rebuild(t.Context(), f.store, f.log, func(done, total uint64) { progress = [2]uint64{done, total} }))
	testkit.Equal(t, "rebuilt", []any{count, progress}, []any{f.State.Events, [2]uint64{uint64(len(f.Commits)), uint64(len(f.Commits))}})
	f.start()
	f.checkRows()
}

func alertsAreFilteredAndPaged(t *testing.T, f *fixture) {
	f.Source("other", commands.SourceFields{})
	f.Send("prom", commands.Alert{Summary: "ÉCHEC at 100%", Severity: "critical"})
	moved := f.Send("prom", commands.Alert{Summary: "moved 1000", Labels: map[string]string{"host": "db_1"}}).Alert
	f.Send("other", commands.Alert{Summary: "lost dbx1"})
	f.alerts(readmodel.AlertFilter{}, all)
	f.Do(func(tx *commands.Tx) error {
		_, err := tx.Assign(f.Alert(moved), commands.Assignment{Targets: []string{"team:db"}})
		return errors.Join(err, world.Err(tx.Acknowledge(f.Alert(moved))))
	})
	for _, c := range []struct {
		filter readmodel.AlertFilter
		want   []string
	}{
		{readmodel.AlertFilter{}, []string{"lost dbx1", "moved 1000", "ÉCHEC at 100%"}},
		{readmodel.AlertFilter{States: []events.AlertState{events.StateAcknowledged, events.StateResolved}}, []string{"moved 1000"}},
		{readmodel.AlertFilter{Severity: events.SeverityCritical}, []string{"ÉCHEC at 100%"}},
		{readmodel.AlertFilter{Source: f.State.Sources.Find("other").ID}, []string{"lost dbx1"}},
		{readmodel.AlertFilter{Selection: readmodel.Selection{commands.Lookup{State: f.State}.AlertsOf(f.TeamID("soc"))}}, []string{"ÉCHEC at 100%"}},
		{readmodel.AlertFilter{Selection: readmodel.Selection{commands.Lookup{State: f.State}.AlertsOf(f.TeamID("db"))}}, []string{"moved 1000"}},
		{readmodel.AlertFilter{Unroutable: new(true)}, []string{"lost dbx1"}},
		{readmodel.AlertFilter{Unroutable: new(false), Text: "échec"}, []string{"ÉCHEC at 100%"}},
		{readmodel.AlertFilter{Text: "100%"}, []string{"ÉCHEC at 100%"}},
		{readmodel.AlertFilter{Text: "db_1"}, []string{"moved 1000"}},
		{readmodel.AlertFilter{Text: "' OR 1=1 --\x00\\"}, nil},
	} {
		t.Run(fmt.Sprintf("%+v", c.filter), func(t *testing.T) {
			testkit.Equal(t, fmt.Sprintf("%+v", c.filter), f.alerts(c.filter, all), c.want)
		})
	}
	testkit.Equal(t, "first page", f.alerts(readmodel.AlertFilter{}, readmodel.Page{Limit: 1}), []string{"lost dbx1"})
	testkit.Equal(t, "last page", f.alerts(readmodel.AlertFilter{}, readmodel.Page{After: string(moved), Limit: 5}), []string{"ÉCHEC at 100%"})
}

func scopesAgreeWithAuthz(t *testing.T, f *fixture) {
	for _, role := range authz.BaseRoles() {
		f.User(string(role), role)
		f.Join("db", string(role))
	}
	f.Send("prom", commands.Alert{Summary: "from a source"})
	for _, target := range []string{"team:db", "team:soc", "user:guest"} {
		f.SendAs(f.As("responder"), commands.Alert{Summary: "by hand to " + target, Targets: []string{target}})
	}
	for id, user := range f.State.Users.ByID.All() {
		access := authz.Of(f.State, id)
		var want []string
		deliveries := 0
		for _, alert := range f.State.Alerts.All() {
			if access.SeesAlert(alert) {
				want, deliveries = slices.Insert(want, 0, alert.Summary), deliveries+len(f.Deliveries(alert.ID))
			}
		}
		testkit.Equal(t, user.Username+"'s alerts", f.alerts(readmodel.AlertFilter{Selection: readmodel.Selection{access.AlertScope()}}, all), want)
		got := testkit.Must(f.models.Deliveries(t.Context(), f.State, readmodel.DeliveryFilter{Selection: readmodel.Selection{access.AlertScope()}}, all))
		testkit.Equal(t, user.Username+"'s deliveries", len(got), deliveries)
	}
}

func membershipHasAHistory(t *testing.T, f *fixture) {
	want := map[time.Time][]readmodel.Member{f.Now.Add(-time.Microsecond): nil}
	for _, step := range []commands.Command{
		func(*commands.Tx) error { return nil },
		func(tx *commands.Tx) error {
			return world.Err2(tx.PutMember("soc", "ana", commands.MemberFields{Role: events.RoleAdmin}))
		},
		func(tx *commands.Tx) error {
			return errors.Join(world.Err(tx.CreateRole(commands.NewRole{Slug: "scribe"})),
				world.Err2(tx.PutMember("soc", "ana", commands.MemberFields{CustomRoles: []string{"scribe"}})))
		},
		func(tx *commands.Tx) error { return tx.RemoveMember("soc", "ben") },
		func(tx *commands.Tx) error { return world.Err2(tx.PutMember("soc", "ben", commands.MemberFields{})) },
		func(tx *commands.Tx) error { return tx.DeleteUser("ana") },
		func(tx *commands.Tx) error { return tx.DeleteTeams("soc") },
	} {
		f.Do(step)
		want[f.Now] = nil
		for user, membership := range f.State.Members.In(f.TeamID("soc")).All() {
			want[f.Now] = append(want[f.Now], readmodel.Member{User: user, Membership: membership})
		}
		f.Wait(time.Minute)
	}
	for at, members := range want {
		testkit.Equal(t, "members at "+at.String(), testkit.Must(f.models.MembersAt(t.Context(), f.follow(), f.TeamID("soc"), at, all)), members)
		var roles []events.Role
		for _, member := range members {
			roles = append(roles, member.Role)
		}
		testkit.Equal(t, "roles in the table at "+at.String(), testkit.Must(f.store.RolesInTable(t.Context(), f.TeamID("soc"), at)), roles)
	}
}

func auditTrailIsPaged(t *testing.T, f *fixture) {
	f.Send("prom", commands.Alert{Summary: "Disk", StartsAt: f.Now})
	f.Send("prom", commands.Alert{Summary: "Disk", StartsAt: f.Now, State: "resolved"})
	for _, typ := range []events.Type{"", "delivery.queued", "sla.breached", "intake.episode_closed", "no\x00type"} {
		var want, got []events.Event
		for _, e := range f.Events() {
			if public, shown := e.Public(); shown && (typ == "" || e.Type == typ) {
				want = append(want, public)
			}
		}
		for page := (readmodel.Page{Limit: 2}); ; page.After = string(got[len(got)-1].ID) {
			found := testkit.Must(f.models.Events(t.Context(), f.follow(), typ, page))
			if got = append(got, found...); len(found) < page.Limit {
				break
			}
		}
		testkit.Equal(t, "events of type "+string(typ), got, want)

		// Pages of one end in the middle of every commit that has several events.
		got = nil
		for page := (readmodel.Page{Limit: 1}); ; page.After = string(got[0].ID) {
			found := testkit.Must(f.models.LastEvents(t.Context(), f.State, typ, page))
			if len(found) == 0 {
				break
			}
			got = append(found, got...)
		}
		testkit.Equal(t, "events of type "+string(typ)+", from the last", got, want)
	}
}

func rowsOfAnotherLogAreReplaced(t *testing.T, f *fixture) {
	f.Send("prom", commands.Alert{Summary: "of the old log"})
	f.checkRows()
	f.stop()
	restored := newFixture(t, f.store)
	restored.Wait(time.Hour)
	restored.Send("prom", commands.Alert{Summary: "of the new log"})
	testkit.Equal(t, "alerts", restored.alerts(readmodel.AlertFilter{}, all), []string{"of the new log"})
}

func accountsAreKeptApart(t *testing.T, f *fixture) {
	id := f.Send("prom", commands.Alert{Summary: "ours"}).Alert
	other := world.New(t, storedIn(t, f.log, "other"))
	other.SendAs(other.As("owner"), commands.Alert{Summary: "theirs"})
	// With no commits at hand, the models must read the log.
	f.models.Follow(other.State)
	testkit.Equal(t, "our alerts", f.alerts(readmodel.AlertFilter{}, all), []string{"ours"})
	testkit.Equal(t, "their alerts", len(testkit.Must(f.models.Alerts(t.Context(), other.State, readmodel.AlertFilter{}, all))), 1)
	testkit.Equal(t, "our alert, asked for by them", testkit.Must(f.models.Alert(t.Context(), other.State, id)), nil)
}

func TestSQLiteFileThatIsNotADatabaseIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "read-models.db")
	testkit.Check(t, os.WriteFile(path, slices.Repeat([]byte("not a database "), 1000), 0o600))
	store := testkit.Must(readmodel.OpenSQLite(t.Context(), path))
	t.Cleanup(func() { _ = store.Close() })
	f := newFixture(t, store)
	f.Send("prom", commands.Alert{Summary: "Disk"})
	f.checkRows()
}
