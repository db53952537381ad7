package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// The tutorial's shell blocks each start a program in a terminal, and its text blocks show what a terminal prints.
func TestTutorialLeadsFromPrometheusToAPage(t *testing.T) {
	t.Parallel()
	testkit.Program(t, "prometheus")
	address := testkit.FreeAddress(t)
	m := newMachine(t, "MUSTER_LISTEN="+address, "MUSTER_NATS_LISTEN=off", "TZ=UTC")
	m.write("variables", "")
	page := strings.NewReplacer("127.0.0.1:8080", address, "127.0.0.1:9000", testkit.FreeAddress(t), "127.0.0.1:9090", "127.0.0.1:0").
		Replace(string(testkit.Must(os.ReadFile(filepath.Join(repository, "docs", "tutorial.md")))))

	installation, steps, _ := strings.Cut(page, "\n## 2. ")
	testkit.Contains(t, installation, "go install ./cmd/muster\ngo build -o ~/muster-tutorial/ ./docs/playground\n")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", m.dir, "./docs/playground")
	build.Dir = repository
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}

	var newest, playground *testkit.Process
	for _, block := range fencedBlock.FindAllStringSubmatch(steps, -1) {
		language, text := block[2], block[3]
		switch {
		case language == "sh":
			newest = m.start("sh", "-c", "exec "+text)
			if strings.HasPrefix(text, "./playground") {
				playground = newest
			}
		case language == "text" && strings.HasPrefix(text, "To "):
			playground.Await(t, shownText(text))
		case language == "text":
			newest.Await(t, shownText(text))
		default:
			for _, e := range consoleExamples(block[0]) {
				e.check(m)
			}
		}
	}
	testkit.Contains(t, playground.String(), "To ana (resolved)")
	testkit.Lacks(t, playground.String(), "To ben")
}

// shownText returns a pattern for output in which "..." stands for any text.
func shownText(text string) string {
	return strings.ReplaceAll(regexp.QuoteMeta(text), `\.\.\.`, ".*")
}
