package commands_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestSlugs(t *testing.T) {
	w := world.SOC(t)
	create := func(slug string) error {
		return w.Try(w.As("owner"), func(tx *commands.Tx) error { return world.Err(tx.CreateTeam(commands.NewTeam{Slug: slug})) })
	}
	for given, stored := range map[string]string{"#On-Call_2": "on-call_2", "ab": "ab", strings.Repeat("x", 190): strings.Repeat("x", 190)} {
		t.Run(fmt.Sprintf("accepts %.20q", given), func(t *testing.T) {
			testkit.Check(t, create(given))
			testkit.Equal(t, "slug", w.State.Teams.Find(stored).Slug, stored)
		})
	}
	for _, bad := range []string{"", "a", strings.Repeat("x", 191), "two words", "a.b", "a/b", "équipe", "a\x00b"} {
		t.Run(fmt.Sprintf("refuses %.20q", bad), func(t *testing.T) {
			world.WantRefusal(t, create(bad), commands.Invalid, "slug", "2 to 190")
		})
	}
	world.WantRefusal(t, create("#SOC"), commands.Conflict, "taken")
}

func TestCreatorJoinsUnlessTheyDecline(t *testing.T) {
	w := world.SOC(t)
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.CreateTeam(commands.NewTeam{Slug: "mine"})) })
	testkit.Equal(t, "members of #mine", w.State.Members.In(w.TeamID("mine")).Keys(), []events.UserID{w.UserID("owner")})
	testkit.Equal(t, "the owner is in #soc", w.State.IsMember(w.TeamID("soc"), w.UserID("owner")), false)
}

func TestTeamKeepsItsFieldsAndTimes(t *testing.T) {
	w := world.SOC(t)
	created := w.Now
	w.Wait(time.Hour)
	fields := commands.TeamFields{Name: commands.Given("Security"), Description: commands.Given("Watches"), Metadata: map[string]string{"floor": "3"}}
	for range 2 {
		w.Do(func(tx *commands.Tx) error {
			return world.Err(tx.UpdateTeam("#soc", commands.TeamChanges{TeamFields: fields}))
		})
	}
	team := w.State.Teams.Find("soc")
	testkit.Equal(t, "settings", team.TeamSettings, events.TeamSettings{
		Slug: "soc", Name: "Security", Description: "Watches", Metadata: fields.Metadata,
		Visibility: events.Public, JoinPolicy: events.JoinInvite, ResourceSharing: events.SharingAllMembers,
	})
	testkit.Equal(t, "times", []time.Time{team.CreatedAt, team.UpdatedAt, w.State.Members.In(team.ID).Get(w.UserID("ana")).JoinedAt}, []time.Time{created, w.Now, created})
	testkit.Equal(t, "updates recorded", len(world.Payloads[events.TeamUpdated](w)), 1)
}

func TestTeamsAreDeletedAllOrNoneAndTouchNothingElse(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "ana")
	w.Team("web", "ana")
	world.WantRefusal(t, w.Try(w.As("owner"), func(tx *commands.Tx) error { return tx.DeleteTeams("soc", "nope") }), commands.NotFound, "teams[1]")
	testkit.Equal(t, "deletions", world.Payloads[events.TeamDeleted](w), nil)

	ana := w.State.Users.Find("ana")
	w.DeleteTeams("soc", "db", "#soc")
	testkit.Equal(t, "ana's teams", w.State.TeamsOf.In(ana.ID).Keys(), []events.TeamID{w.TeamID("web")})
	testkit.Equal(t, "ana", w.State.Users.Find("ana"), ana)
}

func TestThereIsAlwaysExactlyOneOwner(t *testing.T) {
	w := world.SOC(t)
	w.User("boss", events.RoleAdmin)
	setRole := func(user string, role events.Role) commands.Command {
		return func(tx *commands.Tx) error {
			return world.Err(tx.UpdateUser(user, commands.UserChanges{UserFields: commands.UserFields{Role: role}}))
		}
	}
	transfer := func(tx *commands.Tx) error { return tx.TransferAccount(commands.Transfer{To: "ana"}) }
	world.WantRefusal(t, w.Try(w.As("boss"), func(tx *commands.Tx) error { return tx.DeleteUser("owner") }), commands.Conflict, "cannot be deleted")
	world.WantRefusal(t, w.Try(w.As("owner"), setRole("owner", events.RoleAdmin)), commands.Conflict, "cannot be demoted")
	world.WantRefusal(t, w.Try(w.As("boss"), setRole("owner", events.RoleAdmin)), commands.Forbidden)
	world.WantRefusal(t, w.Try(w.As("owner"), setRole("ana", events.RoleOwner)), commands.Invalid, "role")
	world.WantRefusal(t, w.Try(w.As("ana"), setRole("ana", events.RoleAdmin)), commands.Forbidden, "users:write")
	world.WantRefusal(t, w.Try(w.As("boss"), transfer), commands.Forbidden)
	world.WantRefusal(t, w.Try(w.As("boss"), func(tx *commands.Tx) error { return world.Err2(tx.CreateToken("owner", commands.NewToken{})) }), commands.Forbidden)

	w.Do(transfer)
	testkit.Equal(t, "roles", []events.Role{w.State.Users.Find("owner").Role, w.State.Users.Find("ana").Role}, []events.Role{events.RoleAdmin, events.RoleOwner})
}

func TestCommandThatFailsHalfWayLeavesNothing(t *testing.T) {
	w := world.SOC(t)
	commits, stop := len(w.Commits), errors.New("stop")
	err := w.Try(w.As("owner"), func(tx *commands.Tx) error { return errors.Join(tx.DeleteTeams("soc"), stop) })
	if !errors.Is(err, stop) || len(w.Commits) != commits || w.State.Teams.Find("soc") == nil {
		t.Errorf("the error was %v, and there are %d new commits", err, len(w.Commits)-commits)
	}
}

func TestIdempotencyKeyIsKeptForEachCallerForADay(t *testing.T) {
	w := world.SOC(t)
	runs := 0
	once := func(user string, request events.Hash) (reply string, err error) {
		err = w.Try(w.As(user), func(tx *commands.Tx) error {
			data, _, err := tx.Once(commands.Idempotency{Key: "key", Request: request}, func() ([]byte, error) {
				runs++
				return []byte(strings.Repeat("x", runs)), nil
			})
			reply = string(data)
			return err
		})
		return reply, err
	}
	first := testkit.Must(once("ana", "a"))
	w.Wait(23 * time.Hour)
	replies := []string{first, testkit.Must(once("ana", "a")), testkit.Must(once("ben", "a"))}
	world.WantRefusal(t, world.Err(once("ana", "b")), commands.Invalid, "Idempotency-Key")
	w.Wait(time.Hour)
	testkit.Equal(t, "replies", append(replies, testkit.Must(once("ana", "a"))), []string{"x", "x", "xx", "xxx"})
}

func TestPublishedMessagesTakeEffectOnce(t *testing.T) {
	w := world.SOC(t)
	message := func(seq uint64, source, id string) commands.Published {
		return commands.Published{
			Position: events.IntakeConsumed{Epoch: "one", Seq: seq}, Source: source, MessageID: id, Alerts: []commands.Alert{{Key: "k", Summary: "Disk"}},
		}
	}
	take := func(messages ...commands.Published) {
		testkit.Check(t, w.Try(commands.System, func(tx *commands.Tx) error { return world.Err2(tx.TakePublished(messages, commands.Turn{Whole: true})) }))
	}
	count := func() int { return w.Alert(world.Payloads[events.AlertTriggered](w)[0].Alert).Count }
	take(message(1, "nope", ""), message(2, "prom", "id"))
	take(message(1, "nope", ""), message(2, "prom", "id"), message(3, "prom", "id"), message(4, "prom", ""))
	testkit.Equal(t, "count", count(), 2)
	testkit.Equal(t, "rejections", len(world.Payloads[events.IntakeRejected](w)), 1)

	recreated := message(1, "prom", "")
	recreated.Position.Epoch = "two"
	take(recreated)
	testkit.Equal(t, "count after the stream was made anew", count(), 3)
}
