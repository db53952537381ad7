package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// TestCLI runs each script in testdata beside a server of its own.
func TestCLI(t *testing.T) {
	for _, script := range testkit.Must(filepath.Glob("testdata/*.txtar")) {
		t.Run(filepath.Base(script), func(t *testing.T) {
			m := newMachine(t, "MUSTER_OPERATOR_TOKEN=the-operators-token-for-tests")
			m.start("muster", "serve", "--listen=127.0.0.1:0", "--nats-listen=off").Await(t, "msg=ready")
			testscript.Run(t, testscript.Params{
				Files: []string{script},
				Setup: func(env *testscript.Env) error {
					env.Setenv("PATH", binDir+string(os.PathListSeparator)+env.Getenv("PATH"))
					env.Setenv("MUSTER_DATA", filepath.Join(m.dir, "muster-data"))
					env.Setenv("ESC", "\x1b")
					return nil
				},
				Cmds: map[string]func(*testscript.TestScript, bool, []string){"capture": capture},
			})
		})
	}
}

// capture NAME PATTERN keeps the first submatch in the last command's output as a variable.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("the output does not match %s", args[1])
	}
	ts.Setenv(args[0], match[1])
}
