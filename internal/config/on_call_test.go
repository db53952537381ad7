package config_test

import (
	"os"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// The file's teams and contacts refer to a policy and calendars that come later in it.
func TestFileWithTeamPoliciesAndHoursIsExportedAsItWasWritten(t *testing.T) {
	file := string(testkit.Must(os.ReadFile("testdata/on-call.yaml")))
	a := newAccount(t, file)
	testkit.Equal(t, "the export", a.export(), file)
	a.pruning().unchangedBy(file)

	empty := newAccount(t, "").export()
	a.pruning().settle(empty)
	testkit.Equal(t, "the export after pruning", a.export(), empty)
}

func TestEffectsOfTeamPoliciesWaitsAndDoubleDuty(t *testing.T) {
	a := newAccount(t, people+`teams: [{slug: payments, members: [ana, ben, cleo]}]
calendars: [{slug: office, hours: [{days: [mon-fri], from: "09:00", to: "17:00"}]}]
schedules: [{slug: primary, layers: [{users: [ana, ben], start: 2027-03-01}]}, {slug: secondary, layers: [{users: [ben, ana], start: 2027-03-01}]}]
policies: [{slug: ladder, steps: [{targets: [schedule:primary]}, {targets: [schedule:secondary]}]}]
sources: [{slug: prom, targets: [team:payments]}]`).merging()
	for _, step := range []struct {
		file string
		want []string
	}{
		{"teams: [{slug: payments, policy: ladder}]", []string{"cleo stops being paged for #payments", "cleo stops being paged for alerts from prom"}},
		{"sources: [{slug: prom, page_after: 2m, routes: [{matchers: [severity=warning], hold_outside: office}]}]", []string{
			"alerts from prom page only once they have been open for 2m", `the pages for alerts from prom that match {severity="warning"} wait outside the hours of office`,
		}},
		{"schedules: [{slug: secondary, layers: [{users: [ben], start: 2027-03-01}]}]", []string{
			"ana leaves the rotation of secondary",
			"ben is on call for both primary and secondary from Mon 8 Mar 00:00 to Mon 15 Mar 00:00 UTC, so the policy ladder escalates to the same person",
		}},
	} {
		testkit.Equal(t, step.file, a.settle(step.file).Effects, step.want)
	}
}
