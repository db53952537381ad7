package config_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// rotationOf returns a running weekly rotation. While it has ana, ben and cleo, it is ben's turn.
func rotationOf(users string) string {
	return strings.Replace(string(testkit.Must(os.ReadFile("testdata/rotation-edit.yaml"))), "ana, ben, cleo", users, 1)
}

func TestFileWithAnEditedRotationKeepsThePersonOnCallAndStaysApplied(t *testing.T) {
	a, edited := newAccount(t, rotationOf("ana, ben, cleo")), rotationOf("ana, ben, cleo, dan")
	testkit.Equal(t, "effects", a.settle(edited).Effects, []string{"dan joins the rotation of primary"})
	testkit.Equal(t, "on call", a.OnCall("primary"), "ben")
	a.unchangedBy(a.export())
	testkit.Equal(t, "on call in a copy", newAccount(t, a.export()).OnCall("primary"), "ben")

	a.Wait(14 * 24 * time.Hour)
	a.unchangedBy(edited)
	testkit.Equal(t, "on call two weeks later", a.OnCall("primary"), "dan")
	a.User("rita", events.RoleResponder)
	// What equals the export needs no right to write.
	a.as("rita").unchangedBy(`schedules: [{slug: primary, layers: [{users: [ana, ben, cleo, dan]}]}]`)
}

func TestFileCanReorderARotationThatHasNotStarted(t *testing.T) {
	later := strings.NewReplacer("2026-11-03", "2027-03-02")
	a := newAccount(t, later.Replace(rotationOf("ana, ben, cleo")))
	a.settle(later.Replace(rotationOf("cleo, ana, ben")))
	a.Wait(48 * time.Hour)
	testkit.Equal(t, "on call", a.OnCall("primary"), "cleo")
}

func TestFileThatDropsALayerLeavesTheOtherItsStart(t *testing.T) {
	const people = "users: [{username: ana}, {username: ben}, {username: dan}]\n"
	a := newAccount(t, people+`schedules: [{slug: primary, layers: [{users: [dan], start: 2027-02-28}, {users: [ana, ben], start: 2027-02-20}]}]`)
	a.settle(`schedules: [{slug: primary, layers: [{users: [ana, ben]}]}]`)
	testkit.Equal(t, "on call", a.OnCall("primary"), "ben")
	testkit.Contains(t, a.export(), "2027-02-20")
}

func TestTurnOfOneCapitalMIsRefusedWithBothReadings(t *testing.T) {
	a, file := newAccount(t, ""), string(testkit.Must(os.ReadFile("testdata/rotate-1M.yaml")))
	testkit.Equal(t, "faults", a.refused(file), []string{`schedules[0].layers[0].rotate: "1M" could mean minutes or months; for minutes write 1m, ` +
		"and for months 1mo"})
	for _, unclear := range []string{"3 M", "1.5M", "1M2w"} {
		testkit.Contains(t, a.refused(strings.Replace(file, "1M", unclear, 1))[0], "could mean minutes or months")
	}
	for written, want := range map[string]string{"1m": "1m", "1H30M": "1h30m", "5 MIN": "5m", "2W": "2w"} {
		a.apply(strings.Replace(file, "1M", written, 1))
		testkit.Equal(t, written, a.State.Schedules.Find("monthly").Layers[0].Rotate.String(), want)
	}
}
