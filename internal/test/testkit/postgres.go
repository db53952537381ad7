package testkit

import (
	"context"
	"crypto/rand"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Postgres returns the URL of an empty schema: in MUSTER_TEST_POSTGRES if that is set, and otherwise
// on a server that is started for this test.
func Postgres(tb testing.TB) string {
	tb.Helper()
	address := os.Getenv("MUSTER_TEST_POSTGRES")
	if address == "" {
		address = startPostgres(tb)
	}
	return Schema(tb, address)
}

// Schema returns the URL of a new schema in a database, which is dropped when the test ends.
func Schema(tb testing.TB, address string) string {
	tb.Helper()
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme == "" {
		tb.Fatal("MUSTER_TEST_POSTGRES must be a URL like postgres://user:password@127.0.0.1:5432/test")
	}
	schema := "muster_test_" + strings.ToLower(rand.Text())
	Exec(tb, address, "CREATE SCHEMA "+schema)
	tb.Cleanup(func() { Exec(tb, address, "DROP SCHEMA "+schema+" CASCADE") })
	query := parsed.Query()
	query.Set("search_path", schema)
	parsed.RawQuery = query.Encode()
	return parsed.String()
}

// Exec runs a statement in PostgreSQL.
func Exec(tb testing.TB, address, statement string) {
	tb.Helper()
	ctx := context.WithoutCancel(tb.Context())
	conn, err := pgx.Connect(ctx, address)
	Check(tb, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	Check(tb, err)
}

func startPostgres(tb testing.TB) string {
	tb.Helper()
	programs := postgresPrograms(tb)
	// The test's own temporary folder is closed to the user that PostgreSQL may have to run as.
	dir, err := os.MkdirTemp("", "muster-postgres-") //nolint:usetesting // See above.
	Check(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	command := func(name string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.WithoutCancel(tb.Context()), filepath.Join(programs, name), args...)
		cmd.Dir = dir
		dropRoot(tb, cmd)
		return cmd
	}
	output, err := command("initdb", "-D", "data", "-U", "muster", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync").CombinedOutput()
	if err != nil {
		tb.Fatalf("initdb: %v\n%s", err, output)
	}
	address := FreeAddress(tb)
	host, port, _ := net.SplitHostPort(address)
	server := Start(tb, command("postgres", "-D", "data", "-h", host, "-p", port, "-k", "", "-c", "fsync=off"))
	tb.Cleanup(func() { server.Stop(tb, syscall.SIGQUIT) })
	server.Await(tb, "ready to accept connections")
	return "postgres://muster@" + address + "/postgres?sslmode=disable"
}

// postgresPrograms also looks where Debian keeps them, which is off the PATH.
func postgresPrograms(tb testing.TB) string {
	tb.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if path, err := exec.LookPath("initdb"); err == nil && len(found) == 0 {
		found = []string{Must(filepath.EvalSymlinks(path))}
	}
	if len(found) == 0 {
		Missing(tb, "PostgreSQL's programs, or a database in MUSTER_TEST_POSTGRES")
	}
	return filepath.Dir(found[len(found)-1])
}
