package cli

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/fresh"
	"github.com/muster-oncall/muster/internal/views"
)

// typed returns a terminal from which a line can be read: what is written to it comes back as its echo.
func typed(t *testing.T, line string) *os.File {
	t.Helper()
	terminal, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		testkit.Missing(t, "a pseudo-terminal")
	}
	t.Cleanup(func() { _ = terminal.Close() })
	testkit.Must(terminal.WriteString(line + "\n"))
	return terminal
}

func TestChangeOfWhoIsOnCallIsSaidFirstAndAskedOnlyAtATerminal(t *testing.T) {
	_, api := fresh.Server(t)
	t.Setenv("MUSTER_TOKEN", api.Token)
	api.Team("soc", testkit.NewReceiver(t), "ana", "ben")
	api.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary"}`)
	file := filepath.Join(t.TempDir(), "muster.yaml")
	testkit.Check(t, os.WriteFile(file, []byte("schedules: [{slug: primary, layers: [{users: [ben]}]}]"), 0o600))

	for _, command := range [][]string{{"schedule", "update", "primary", "--user", "ben"}, {"apply", "-f", file}} {
		// run starts with ana on call, and returns who is on call afterwards.
		run := func(in io.Reader, errOut io.Writer, want exitCode, flags ...string) string {
			t.Helper()
			api.Want(http.StatusOK, "PATCH /schedules/primary", `{"layers":[{"users":["ana"]}]}`)
			args := slices.Concat(command, flags, []string{"--url", api.URL, "--data", t.TempDir()})
			testkit.Equal(t, "exit code of "+command[0], exitCode(Main(args, in, io.Discard, errOut)), want)
			return testkit.Get[views.OnCall](api, "/schedules/primary/on-call").Now.Username
		}
		var said strings.Builder
		testkit.Equal(t, "in a script", run(strings.NewReader(""), &said, 0), "ben")
		testkit.Equal(t, "what is said", said.String(), "With this change, ben takes over primary from ana now.\n")
		testkit.Equal(t, "after no", run(typed(t, "n"), typed(t, ""), exitFailed), "ana")
		testkit.Equal(t, "after yes", run(typed(t, "y"), typed(t, ""), 0), "ben")
		testkit.Equal(t, "with --yes", run(typed(t, "n"), typed(t, ""), 0, "--yes"), "ben")
	}
}

func TestEveryCommandThatEndsAShiftSaysSoFirst(t *testing.T) {
	_, api := fresh.Server(t)
	t.Setenv("MUSTER_TOKEN", api.Token)
	api.Team("soc", testkit.NewReceiver(t), "ana", "ben")
	api.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"team":"soc"}]}`)
	for _, command := range []string{"schedule override primary ben --duration 1h", "team remove-member soc ana", "schedule delete primary"} {
		args := append(strings.Fields(command), "--url", api.URL, "--data", t.TempDir())
		testkit.Equal(t, "exit code of "+command, exitCode(Main(args, typed(t, "n"), io.Discard, typed(t, ""))), exitFailed)
		testkit.Equal(t, "on call", testkit.Get[views.OnCall](api, "/schedules/primary/on-call").Now.Username, "ana")
	}
}

func TestEveryWriteThatTakesSomethingAwayAsksAtATerminal(t *testing.T) {
	_, api := fresh.Server(t)
	t.Setenv("MUSTER_TOKEN", api.Token)
	api.Team("soc", testkit.NewReceiver(t), "ana", "ben")
	api.Want(http.StatusOK, "PATCH /teams/soc", `{"visibility":"private"}`)
	api.Want(http.StatusCreated, "POST /policies", `{"slug":"ladder","steps":[{"targets":["team:soc"]}]}`)
	api.Want(http.StatusCreated, "POST /sources", `{"slug":"edr","owners":["soc"],"policy":"ladder"}`)
	run := func(command, answer string) exitCode {
		args := append(strings.Fields(command), "--url", api.URL, "--data", t.TempDir())
		return exitCode(Main(args, typed(t, answer), io.Discard, typed(t, "")))
	}
	for _, command := range []string{
		"source remove-owner edr soc", "team update soc --visibility public", "user update ana --role stakeholder", "policy update ladder --step user:ben",
		`source update edr --routes [{"matchers":["severity=critical"],"targets":["user:ben"]}]`,
	} {
		t.Run(command, func(t *testing.T) {
			before := api.Want(http.StatusOK, "GET /config", "").Body
			testkit.Equal(t, "after no", run(command, "n"), exitFailed)
			testkit.Equal(t, "the configuration", api.Want(http.StatusOK, "GET /config", "").Body, before)
			testkit.Equal(t, "after yes", run(command, "y"), 0)
		})
	}
	testkit.Equal(t, "a change that takes nothing away", run("team update soc --name Security", "n"), 0)
}
