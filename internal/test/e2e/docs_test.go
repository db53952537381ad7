package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// follow runs a page's shell blocks, in order and in one shell, beside a new server.
func follow(t *testing.T, page string) (output string, receiver *testkit.Receiver) {
	t.Helper()
	receiver = testkit.NewReceiver(t)
	m := newMachine(t, "WEBHOOK_URL="+receiver.URL, "MUSTER_OWNER_TOKEN="+ownerToken)
	m.serve()
	var script strings.Builder
	for _, match := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(testkit.Must(os.ReadFile(filepath.Join(repository, "docs", page)))), -1) {
		script.WriteString(match[1])
	}
	return m.run(0, "sh", "-exc", script.String()), receiver
}

func TestOnCallPageLeadsToAWorkingRotation(t *testing.T) {
	t.Parallel()
	output, receiver := follow(t, "on-call.md")
	testkit.Contains(t, output, "On call now: ana until", "step 1 pages the schedule primary", "ana is on call for primary", "owner took it", "/calendar/", "No gaps", "step 2 of round 1")
	testkit.Contains(t, receiver.Expect(t, "ana shift_started")[0].Announcements[0].Title, "You are on call for primary until")
}

func TestStakeholdersPageWorks(t *testing.T) {
	t.Parallel()
	output, _ := follow(t, "stakeholders.md")
	testkit.Contains(t, output, "/status/default/shop", "Checkout: operational", "Checkout is slow: resolved")
}

func TestReportsPageWorks(t *testing.T) {
	t.Parallel()
	output, _ := follow(t, "reports.md")
	testkit.Contains(t, output, "ACKNOWLEDGE SLA", "group,name,full_name,hours", "NIGHT PAGES", "/shared/")
}
