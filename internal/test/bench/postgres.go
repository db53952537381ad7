package bench

import (
	"context"
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/jackc/pgx/v5"
)

// postgres is a database server of the benchmark's own.
type postgres struct {
	child
	url string
}

// newPostgres makes an empty database in data, and does not start it.
func newPostgres(ctx context.Context, logs, data, address string) (*postgres, error) {
	programs, err := postgresPrograms()
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.Mkdir(data, 0o700), handOver(data)); err != nil {
		return nil, err
	}
	initdb := child{name: "initdb", dir: logs, unprivileged: true, args: []string{
		filepath.Join(programs, "initdb"), "-D", data, "-U", "muster", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync",
	}}
	if err := initdb.start(ctx); err != nil {
		return nil, err
	}
	if <-initdb.ended; !initdb.cmd.ProcessState.Success() {
		return nil, initdb.failure("failed")
	}
	host, port, _ := net.SplitHostPort(address)
	return &postgres{
		// SIGKILL would leave its shared memory behind.
		child: child{name: "postgres", dir: logs, unprivileged: true, quit: syscall.SIGQUIT, args: []string{
			filepath.Join(programs, "postgres"), "-D", data, "-h", host, "-p", port, "-k", "",
		}},
		url: "postgres://muster@" + address + "/postgres?sslmode=disable",
	}, nil
}

// postgresPrograms looks first where Debian keeps them, which is off the PATH.
func postgresPrograms() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	path, err := exec.LookPath("initdb")
	if err != nil {
		return "", errors.New("PostgreSQL is not installed; install it, or put its initdb on the PATH")
	}
	path, err = filepath.EvalSymlinks(path)
	return filepath.Dir(path), err
}

func (p *postgres) awaitReady(ctx context.Context) error {
	return p.await(ctx, "ready", healTimeout, func() bool {
		conn, err := pgx.Connect(ctx, p.url)
		return err == nil && conn.Close(ctx) == nil
	})
}
