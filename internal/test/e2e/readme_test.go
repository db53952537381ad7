package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// blocks returns the fenced blocks of a language in one section of a page.
func blocks(t *testing.T, page, heading, language string) (found []string) {
	t.Helper()
	_, section, ok := strings.Cut(string(testkit.Must(os.ReadFile(filepath.Join(repository, page)))), "\n## "+heading+"\n")
	if !ok {
		t.Fatalf("%s has no section %q", page, heading)
	}
	section, _, _ = strings.Cut(section, "\n## ")
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(section, -1) {
		found = append(found, match[1])
	}
	return found
}

func TestREADMELeadsFromServeToAFirstPage(t *testing.T) {
	testkit.Program(t, "curl")
	receiver, address := testkit.NewReceiver(t), testkit.FreeAddress(t)
	m := newMachine(t, "WEBHOOK_URL="+receiver.URL, "MUSTER_LISTEN="+address, "MUSTER_NATS_LISTEN=off", "MUSTER_ALLOW_WEBHOOK_NET=127.0.0.1/32")
	steps := blocks(t, "README.md", "Your first page", "sh")
	testkit.Equal(t, "the first block", steps[0], "go install ./cmd/muster\nmuster serve\n")
	server := m.start("muster", "serve")
	server.Await(t, "msg=ready")

	// The other terminal is in another folder.
	m.dir = t.TempDir()
	m.run(0, "sh", "-ec", strings.ReplaceAll(strings.Join(steps[1:], ""), "127.0.0.1:8080", address))
	receiver.Expect(t, "ana page Disk full on db-1", "ana page Backup failed")
	testkit.Equal(t, "exit code", server.Stop(t, syscall.SIGTERM), 0)
}

func TestDemoTellsItsStory(t *testing.T) {
	output := newMachine(t).run(0, "muster", "demo", "--exit")
	testkit.Contains(t, output, "→ cleo  page", "ben   has no delivery", "→ dana  sla_breach", `"Deleted team"`, "→ eli   page", "ben was not paged: ben was removed from #soc by owner at")
}

func TestDemoStaysUpAndItsSuggestionsWork(t *testing.T) {
	m := newMachine(t)
	demo := m.start("muster", "demo")
	suggestions := demo.Await(t, `(?s)(export MUSTER_DATA=(\S+).*)Ctrl-C`)
	m.run(0, "sh", "-ec", suggestions[1])
	demo.Await(t, "→ ana +page +Queue is backing up")
	testkit.Equal(t, "exit code", demo.Stop(t, os.Interrupt), 0)
	if _, err := os.Stat(suggestions[2]); err == nil {
		t.Error("the demo left its folder behind")
	}
}

func TestBenchmarkGetsThePageBehindABacklog(t *testing.T) {
	output := newMachine(t).run(0, "musterbench", "speed", "backlog", "connector", "--shrink=50", "--rounds=1", "--muster="+filepath.Join(binDir, "muster"))
	// Each workload has a row for its round, and one for the medians.
	testkit.Equal(t, "rows without losses in\n"+output, len(regexp.MustCompile(`(?m)^muster .* 0 +0$`).FindAllString(output, -1)), 4)
}

func TestBenchmarkFloodsOverHTTPAndNATS(t *testing.T) {
	output := newMachine(t).run(0, "musterbench", "floods", "too-large", "batches", "--shrink=50", "--muster="+filepath.Join(binDir, "muster"))
	testkit.Equal(t, "outcomes in\n"+output, regexp.MustCompile(`refused|delivered`).FindAllString(output, -1), []string{"refused", "refused", "delivered", "delivered"})
}

func TestBenchmarkRunsAgainstEveryServer(t *testing.T) {
	testkit.Program(t, "prometheus-alertmanager")
	output := newMachine(t).run(0, "musterbench", "speed", "fanout", "hang", "--shrink=100", "--rounds=1", "--muster="+filepath.Join(binDir, "muster"))
	for _, server := range []string{"muster", "bare relay", "alertmanager"} {
		if !regexp.MustCompile(`(?m)^` + server + ` +[1-9]\d* .* 0 +0$`).MatchString(output) {
			t.Errorf("%s has no row without losses in:\n%s", server, output)
		}
	}
}
