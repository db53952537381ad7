//go:build unix

package testkit

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// dropRoot has a command run as nobody if the test is root, which PostgreSQL refuses to be.
func dropRoot(tb testing.TB, cmd *exec.Cmd) {
	tb.Helper()
	const nobody = 65534
	if os.Geteuid() == 0 {
		Check(tb, os.Chown(cmd.Dir, nobody, nobody))
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
}
