package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestExitCodesAreThoseInTheHelp(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken)
	m.serve()
	testkit.Contains(t, m.run(0, "muster", "--help"), "Exit codes:")
	m.run(1, "muster", "why", "last")
	m.run(2, "muster", "why")
	m.run(3, "muster", "doctor")
	m.run(0, "muster", "doctor", "--errors-only")
}

func TestLastIsTheNewestAlertAndATimelineKeepsToOneZone(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken, "TZ=America/New_York")
	m.serve()
	m.run(0, "muster", "account", "update", "--time-zone=Asia/Tokyo")
	m.run(0, "muster", "alert", "send", "Older", "--target=user:owner")
	m.run(0, "muster", "alert", "send", "Newer", "--target=user:owner")
	testkit.Contains(t, m.run(0, "muster", "alert", "snooze", "last"), "acknowledged: Newer")
	timeline := m.run(0, "muster", "alert", "timeline", "last")
	testkit.Contains(t, timeline, "JST")
	testkit.Lacks(t, timeline, "EST", "EDT")
	testkit.Contains(t, m.run(1, "muster", "alert", "resolve", "unknown", "last"), ": resolved", "1 of 2 were refused")
}

func TestTailMissesNothingThroughARestart(t *testing.T) {
	t.Parallel()
	m := newMachine(t, "MUSTER_OWNER_TOKEN="+ownerToken)
	serve := []string{"serve", "--listen=" + testkit.FreeAddress(t), "--nats-listen=off"}
	server := m.start("muster", serve...)
	server.Await(t, "msg=ready")
	m.run(0, "muster", "team", "create", "first")
	tail := m.start("muster", "tail", "--type=team.created")
	tail.Await(t, `"slug":"first"`)
	m.run(0, "muster", "team", "create", "second")
	tail.Await(t, `"slug":"second"`)
	testkit.Equal(t, "the server's exit code", server.Stop(t, os.Interrupt), 0)
	m.start("muster", serve...).Await(t, "msg=ready")
	m.run(0, "muster", "team", "create", "third")
	tail.Await(t, `"slug":"third"`)
	testkit.Equal(t, "exit code, and lines", []int{tail.Stop(t, os.Interrupt), strings.Count(tail.String(), "team.created")}, []int{0, 3})
}
