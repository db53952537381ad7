package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// follow checks a page's examples against a new server, for tests that assert more than the page shows.
func follow(t *testing.T, page string) (output string, receiver *testkit.Receiver) {
	t.Helper()
	receiver = testkit.NewReceiver(t)
	m := newMachine(t, "WEBHOOK_URL="+receiver.URL, "MUSTER_OWNER_TOKEN="+ownerToken, "TZ=UTC")
	m.serve()
	m.write("variables", "")
	var printed strings.Builder
	for _, e := range consoleExamples(string(testkit.Must(os.ReadFile(filepath.Join(repository, "docs", page))))) {
		printed.WriteString(e.check(m))
	}
	return printed.String(), receiver
}

func TestOnCallPageLeadsToAWorkingRotation(t *testing.T) {
	t.Parallel()
	output, receiver := follow(t, "on-call.md")
	testkit.Contains(t, output, "On call now: ana until")
	testkit.Contains(t, receiver.Expect(t, "ana shift_started")[0].Announcements[0].Title, "You are on call for primary until")
}
