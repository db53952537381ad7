package e2e

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestBackupRestoreAndVerifyFromTheCommandLine(t *testing.T) {
	old := newMachine(t)
	server := old.serve()
	server.Team("soc", testkit.NewReceiver(t), "ana")
	testkit.Contains(t, old.run(0, "muster", "health"), "ok")
	testkit.Contains(t, old.run(0, "muster", "backup", "live.backup"), "100%", "of 1 account", "secret key")
	testkit.Contains(t, old.run(0, "muster", "verify"), "the log is complete")
	server.Stop(t, syscall.SIGTERM)
	old.run(1, "muster", "health")
	old.run(0, "muster", "backup", "stopped.backup")
	testkit.Contains(t, old.run(1, "muster", "backup", "x", "--data=mistyped"), "there is no log in mistyped")
	testkit.Contains(t, old.run(1, "muster", "restore", "live.backup"), "already holds data")

	key, token := filepath.Join(old.dir, "muster-data", "secret.key"), filepath.Join(old.dir, "token")
	testkit.Check(t, os.WriteFile(token, []byte("\ufeff"+ownerToken+"\r\n"), 0o600))
	for _, name := range []string{"live.backup", "stopped.backup"} {
		file := filepath.Join(old.dir, name)
		testkit.Contains(t, newMachine(t).run(1, "muster", "restore", file), "is missing", "--secret-key-file")
		fresh := newMachine(t, "MUSTER_SECRET_KEY_FILE="+key, "MUSTER_TOKEN_FILE="+token)
		testkit.Contains(t, fresh.run(0, "muster", "restore", file), "Restored")
		fresh.run(0, "muster", "verify")
		fresh.serve()
		testkit.Contains(t, fresh.run(0, "muster", "team", "list"), "soc")
	}
	mixedUp := newMachine(t, "MUSTER_POSTGRES_FILE=postgres://u:hunter2@db").run(2, "muster", "serve")
	testkit.Contains(t, mixedUp, "cannot read the file in MUSTER_POSTGRES_FILE")
	testkit.Lacks(t, mixedUp, "hunter2")
}
