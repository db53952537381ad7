package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	// The binary is built below, out of the test cache's sight. This import makes any change to it count.
	"github.com/muster-oncall/muster/internal/test/testkit"
	_ "github.com/muster-oncall/muster/internal/transport/cli"
)

const (
	ownerToken = "the-owners-token-for-tests"
	repository = "../../.."
)

var binDir string

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	binDir = testkit.Must(os.MkdirTemp("", "muster-e2e-"))
	defer os.RemoveAll(binDir)
	build := exec.CommandContext(context.Background(), "go", "build", "-o", binDir, "./cmd/muster", "./cmd/musterbench")
	build.Dir = repository
	if output, err := build.CombinedOutput(); err != nil {
		fmt.Printf("go build: %v\n%s", err, output)
		return 1
	}
	return m.Run()
}

// machine is a user's home folder and environment.
type machine struct {
	t   *testing.T
	dir string
	env []string
}

func newMachine(t *testing.T, env ...string) machine {
	t.Helper()
	dir := t.TempDir()
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "MUSTER_") })
	own := []string{"HOME=" + dir, "XDG_CONFIG_HOME=" + dir, "PATH=" + binDir + string(os.PathListSeparator) + os.Getenv("PATH")}
	return machine{t, dir, slices.Concat(inherited, own, env)}
}

func (m machine) start(program string, args ...string) *testkit.Process {
	m.t.Helper()
	if strings.HasPrefix(program, "muster") {
		program = filepath.Join(binDir, program)
	}
	cmd := exec.CommandContext(context.WithoutCancel(m.t.Context()), program, args...)
	cmd.Dir, cmd.Env = m.dir, m.env
	return testkit.Start(m.t, cmd)
}

// run waits for a program to end with the exit code, and returns its output.
func (m machine) run(code int, program string, args ...string) string {
	m.t.Helper()
	process := m.start(program, args...)
	if got := process.Wait(m.t); got != code {
		m.t.Fatalf("%s %q ended with %d, want %d:\n%s", program, args, got, code, process)
	}
	return process.String()
}

// muster is a running server.
type muster struct {
	*testkit.Process
	testkit.API
	natsURL string
}

// serve starts a server in the machine's default data folder, on free ports.
func (m machine) serve() muster {
	m.t.Helper()
	m.env = append(slices.Clip(m.env), "MUSTER_OWNER_TOKEN="+ownerToken)
	process := m.start("muster", "serve", "--listen=127.0.0.1:0", "--nats-listen=127.0.0.1:0", "--allow-webhook-net=127.0.0.0/8")
	ready := process.Await(m.t, `msg=ready url=(\S+) nats=(\S+) `)
	return muster{process, testkit.API{TB: m.t, URL: ready[1], Token: ownerToken}, ready[2]}
}
