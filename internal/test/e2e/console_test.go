package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

var (
	// A fenced block's submatches are the file that the reader is told to save it as, its language and its text.
	fencedBlock = regexp.MustCompile("(?s)(?:Save this as `([\\w.-]+)`:\n\n)?```(\\w*)\n(.*?)```")
	// A command that only reads is run again until its output is right, since deliveries happen in the background.
	onlyReads = regexp.MustCompile(`^muster (why|doctor|report|changes|deliver\w+|\S+ (list|show|deliveries|timeline|hand-over))\b`)
	// changing is what differs from run to run: IDs, secrets, addresses, dates, times and short durations.
	changing = regexp.MustCompile(`\b[0-9A-Z]{26}\b|\b(muster|whsec)_[\w+/=]{20,}|127\.0\.0\.1:\d+|\b\d{4}-\d\d-\d\d(T[\d:.]+Z)?|` +
		`\b\d\d:\d\d(:\d\d)?|\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b|\b\d\d? (Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b( \d{4})?|\b[\d.]+ ?ms\b|` +
		`\b(CES?T|E[SD]T|GMT|BST)\b`)
)

// example is a command in the manual, with the lines of its output that are shown.
type example struct {
	command string
	output  []string
}

// consoleExamples reads a page's console blocks. A command follows "$ ", and goes on after a backslash or in lines that start with "> ".
// A block that follows "Save this as `NAME`:" becomes a command that writes that file.
func consoleExamples(page string) (examples []example) {
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		file, language, text := block[1], block[2], block[3]
		if file != "" {
			examples = append(examples, example{command: "cat > " + file + " <<'END'\n" + text + "END"})
		}
		if language != "console" {
			continue
		}
		for line := range strings.Lines(text) {
			line = strings.TrimSuffix(line, "\n")
			if command, starts := strings.CutPrefix(line, "$ "); starts {
				examples = append(examples, example{command: command})
				continue
			}
			last := &examples[len(examples)-1]
			switch {
			case strings.HasSuffix(last.command, `\`):
				last.command += "\n" + line
			case strings.HasPrefix(line, ">"):
				last.command += "\n" + strings.TrimPrefix(line[1:], " ")
			default:
				last.output = append(last.output, line)
			}
		}
	}
	return examples
}

func comparableLine(line string) string {
	return strings.Join(strings.Fields(changing.ReplaceAllString(line, "#")), " ")
}

// missingLine returns the first line that the output lacks. Shown lines must come in order, and "..." stands for any text.
func (e example) missingLine(output string) (missing string, found bool) {
	actual := strings.Split(output, "\n")
	for _, shown := range e.output {
		want := comparableLine(shown)
		if want == "" || want == "..." {
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), `\.\.\.`, ".*") + "$")
		for len(actual) > 0 && !pattern.MatchString(comparableLine(actual[0])) {
			actual = actual[1:]
		}
		if len(actual) == 0 {
			return shown, true
		}
		actual = actual[1:]
	}
	return "", false
}

// check runs the command in a shell that has the variables of the commands before it, and returns its output.
func (e example) check(m machine) string {
	m.t.Helper()
	script := "exec 2>&1; set -a; . ./variables\n" + e.command + "\nstatus=$?; export -p > variables; exit $status"
	for deadline := time.Now().Add(10 * time.Second); ; {
		shell := m.start("sh", "-c", script)
		failed := shell.Wait(m.t) != 0
		missing, wrong := e.missingLine(shell.String())
		if failed && len(e.output) == 0 {
			m.t.Fatalf("$ %s\nfailed, and the page shows no error:\n%s", e.command, shell)
		}
		if !wrong {
			return shell.String()
		}
		if !onlyReads.MatchString(e.command) || time.Now().After(deadline) {
			m.t.Fatalf("$ %s\ndid not print %q:\n%s", e.command, missing, shell)
		}
	}
}

// Each page's examples run in order, against a new server.
func TestManualShowsWhatItsCommandsPrint(t *testing.T) {
	t.Parallel()
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(repository, "docs", "*.md"))) {
		examples := consoleExamples(string(testkit.Must(os.ReadFile(path))))
		// The tutorial starts its own servers, and has its own test.
		if len(examples) == 0 || filepath.Base(path) == "tutorial.md" {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			m := newMachine(t, "WEBHOOK_URL="+testkit.NewReceiver(t).URL, "MUSTER_OWNER_TOKEN="+ownerToken, "TZ=UTC")
			server := m.serve()
			m.write("variables", "")
			for _, e := range examples {
				e.command = strings.ReplaceAll(e.command, "http://127.0.0.1:8080", server.URL)
				e.check(m)
			}
		})
	}
}

func TestExampleWithOtherOutputIsNoticed(t *testing.T) {
	e := consoleExamples("```console\n$ muster alert show last\nState: triggered\nID: 01MAPZ5R3GG9C3HGN723YDSWWH ...\n```")[0]
	for output, wantWrong := range map[string]bool{
		"Summary: x\nState:   triggered\nID: 01MAPZD4HXJ0CMNJAS0E6A92JG (new)": false,
		"State: resolved\nID: 01MAPZD4HXJ0CMNJAS0E6A92JG (new)":                true,
		"ID: 01MAPZD4HXJ0CMNJAS0E6A92JG (new)\nState: triggered":               true,
	} {
		_, wrong := e.missingLine(output)
		testkit.Equal(t, output, wrong, wantWrong)
	}
}
