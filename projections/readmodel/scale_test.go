package readmodel_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// company returns an account of ten users and ten alerts for each team. Each team has a source of
// its own and pages all its members; every fifth team is private, and every fourth user a guest.
func company(b *testing.B, teams int, options ...func(*world.World)) *world.World {
	b.Helper()
	w := world.New(b, options...)
	inBatches := func(n int, each func(tx *commands.Tx, i int) error) {
		for start := 0; start < n; start += 100 {
			w.Do(func(tx *commands.Tx) (err error) {
				for i := start; i < min(start+100, n) && err == nil; i++ {
					err = each(tx, i)
				}
				return err
			})
		}
	}
	inBatches(10*teams, func(tx *commands.Tx, i int) error {
		role := map[bool]events.Role{true: events.RoleGuest, false: events.RoleUser}[i%4 == 3]
		return world.Err(tx.CreateUser(commands.NewUser{Username: fmt.Sprint("user", i), UserFields: commands.UserFields{Role: role}}))
	})
	inBatches(teams, func(tx *commands.Tx, i int) error {
		team := commands.NewTeam{Slug: fmt.Sprint("team", i), Join: new(false)}
		if i%5 == 0 {
			team.Visibility = events.Private
		}
		for member := range 10 {
			team.Members = append(team.Members, fmt.Sprint("user", 10*i+member))
		}
		fields := commands.SourceFields{Owners: []string{team.Slug}, Targets: []string{"team:" + team.Slug}}
		return errors.Join(world.Err(tx.CreateTeam(team)), world.Err2(tx.CreateSource(commands.NewSource{Slug: team.Slug, SourceFields: fields})))
	})
	inBatches(10*teams, func(tx *commands.Tx, i int) error {
		return tx.SendAlerts([]commands.Alert{{Source: fmt.Sprint("team", i%teams), Summary: fmt.Sprint("Disk full on host ", i)}})[0].Err
	})
	return w
}

// BenchmarkAccessCheck asks about a random thing each time, so little of it is in the CPU's caches.
// A request finds its caller once; "with look-ups" also finds a random caller and the alert for every check.
func BenchmarkAccessCheck(b *testing.B) {
	state := company(b, 10_000).State
	users, teams, sources, alertIDs := state.Users.ByID.Keys(), state.Teams.ByID.Keys(), state.Sources.ByID.Keys(), state.Alerts.Keys()
	random := rand.New(rand.NewPCG(1, 2))
	var alerts []*projections.Alert
	for _, alert := range state.Alerts.All() {
		alerts = append(alerts, alert)
	}
	var callers []authz.Access
	for range 100 {
		callers = append(callers, authz.Of(state, anyOf(random, users)))
	}
	for name, check := range map[string]func(authz.Access) bool{
		"alert":  func(a authz.Access) bool { return a.SeesAlert(anyOf(random, alerts)) },
		"source": func(a authz.Access) bool { return a.SeesResource(events.ResourceID(anyOf(random, sources))) },
		"user":   func(a authz.Access) bool { return a.SeesUser(anyOf(random, users)) },
		"team":   func(a authz.Access) bool { return a.SeesTeam(anyOf(random, teams)) },
		"alert, with look-ups": func(authz.Access) bool {
			return authz.Of(state, anyOf(random, users)).SeesAlert(state.Alerts.Get(anyOf(random, alertIDs)))
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(anyOf(random, callers))
			}
		})
	}
}

func anyOf[T any](random *rand.Rand, list []T) T { return list[random.IntN(len(list))] }

func BenchmarkMakingATeamPrivate(b *testing.B) {
	for _, teams := range []int{100, 10_000} {
		w := company(b, teams)
		b.Run(fmt.Sprint(teams, " teams"), func(b *testing.B) {
			for b.Loop() {
				rehearsal := *w
				rehearsal.Commits = nil
				rehearsal.Do(func(tx *commands.Tx) error {
					return world.Err(tx.UpdateTeam("team1", commands.TeamChanges{TeamFields: commands.TeamFields{Visibility: events.Private}}))
				})
			}
		})
	}
}

func BenchmarkFirstPage(b *testing.B) {
	log, _ := testkit.Log(b)
	w := company(b, 10_000, storedIn(b, log, "default"))
	w.Commits = nil
	b.Run("sqlite", func(b *testing.B) {
		firstPages(b, w, log, testkit.Must(readmodel.OpenSQLite(b.Context(), filepath.Join(b.TempDir(), "read-models.db"))))
	})
	b.Run("postgres", func(b *testing.B) { firstPages(b, w, log, testkit.Must(readmodel.OpenPostgres(testkit.Postgres(b)))) })
}

func firstPages(b *testing.B, w *world.World, log *eventlog.Log, store *readmodel.Store) {
	defer store.Close()
	models := readmodel.New(store, log, testkit.Quiet())
	models.Follow(w.State)
	testkit.Check(b, models.CatchUp(b.Context()))
	for _, c := range []struct {
		name, user, filter, text string
		want                     int
	}{
		{"user", "user0", "all", "", 100}, {"guest", "user3", "all", "", 10}, {"user, own teams", "user0", "mine", "", 10},
		{"user, another team", "user0", "team1", "", 10}, {"owner, one team", "owner", "team5", "", 10}, {"user, rare text", "user0", "all", "host 99999", 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				lookup := testkit.Must(commands.NewLookup(w.State, w.As(c.user), w.Now))
				selection := readmodel.Selection{lookup.Access.AlertScope(), lookup.FilteredAlerts(testkit.Must(lookup.TeamFilter("", c.filter)))}
				filter := readmodel.AlertFilter{Selection: selection, States: []events.AlertState{events.StateTriggered}, Text: c.text}
				testkit.Equal(b, "alerts", len(testkit.Must(models.Alerts(b.Context(), w.State, filter, readmodel.Page{Limit: 100}))), c.want)
			}
		})
	}
}
