package world

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// ThreeSteps pages ana, ben and cleo, one after the other. It is a fragment of a policy's JSON, for Ladder.
const ThreeSteps = `"steps":[{"targets":["user:ana"],"wait":"5m"},{"targets":["user:ben"],"wait":"10m"},{"targets":["user:cleo"],"wait":"15m"}]`

// Weekly is a schedule for Rotating, in which ana is on call for five more hours and ben is next.
const Weekly = `{"slug":"primary","time_zone":"Europe/Berlin","layers":[{"users":["ana","ben"],"start":"2027-02-22T09:00","rotate":"1w"}]}`

// SOC returns a world whose source "prom" pages #soc, which has ana and ben.
func SOC(tb TB) *World {
	tb.Helper()
	w := New(tb)
	w.Team("soc", "ana", "ben")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	return w
}

// Ladder returns a world with ana, ben, cleo and dana, whose source "prom" follows the policy "ladder" with these steps.
func Ladder(tb TB, steps string) *World {
	tb.Helper()
	w := New(tb)
	w.People("ana", "ben", "cleo", "dana")
	w.Team("soc", "ana", "ben", "cleo")
	w.Team("empty")
	w.Policy(`{"slug":"ladder",` + steps + `}`)
	w.Source("prom", commands.SourceFields{Policy: commands.Given("ladder")})
	return w
}

// Rotating is like Ladder, with a policy that pages the schedule "primary" and then dana.
func Rotating(tb TB, schedule string) *World {
	tb.Helper()
	w := Ladder(tb, ThreeSteps)
	w.Schedule(schedule)
	w.Do(Changing(w, (*commands.Tx).UpdatePolicy, "ladder", `{"steps":[{"targets":["schedule:primary"],"wait":"30m"},{"targets":["user:dana"]}]}`))
	w.Settle()
	return w
}

// Shop is like SOC, with the service "checkout" on the status page "shop". #sales owns the page, and sam is its stakeholder.
func Shop(tb TB) *World {
	tb.Helper()
	w := SOC(tb)
	w.User("sam", events.RoleStakeholder)
	w.Webhook("sam", "")
	w.Team("sales", "sam")
	w.Do(Creating(w, (*commands.Tx).CreateService, `{"slug":"checkout","owners":["soc"]}`))
	w.Do(Creating(w, (*commands.Tx).CreateStatusPage, `{"slug":"shop","owners":["sales"],"services":["checkout"]}`))
	return w
}

// OlderNode is a cluster in which a node still runs the previous release.
type OlderNode struct{}

// AllCurrent is always false.
func (OlderNode) AllCurrent() bool { return false }
