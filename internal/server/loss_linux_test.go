package server_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/testkit"
)

func TestStoreThatStoppedIsNotStartedAgainOnDamagedFiles(t *testing.T) {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=48m"); err != nil {
		t.Skipf("skipped: this test needs to mount a small file system: %v", err)
	}
	t.Cleanup(func() { testkit.Check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	f := start(t, func(c *server.Config) { c.DataDir = dir })
	conn, _ := f.connect(f.soc())
	block, filler := filepath.Join(dir, "nats", logFolder, "msgs", "1.blk"), filepath.Join(dir, "filler")
	damaged := bytes.Replace(testkit.Must(os.ReadFile(block)), []byte("team.created"), []byte("team.creatid"), 1)
	testkit.Check(t, os.WriteFile(block, damaged, 0o600))

	testkit.Contains(t, fmt.Sprint(os.WriteFile(filler, make([]byte, 48<<20), 0o600)), "no space")
	testkit.Check(t, conn.Publish(promSubject, fmt.Appendf(nil, `{"summary":"Refused","details":"%065536d"}`, 0)))
	f.logs.Await(t, "no space left")
	testkit.Check(t, os.Remove(filler))
	f.logs.Await(t, "the store stays down")
	testkit.Equal(t, "the block is as it was", bytes.Equal(testkit.Must(os.ReadFile(block)), damaged), true)
}
