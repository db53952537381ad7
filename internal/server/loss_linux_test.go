package server_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// withFewInodes gives the server a disk on which a write can fail although there is room.
func withFewInodes(t *testing.T) func(*server.Config) {
	t.Helper()
	dir := testkit.SmallDisk(t, "size=128m,nr_inodes=200")
	return func(c *server.Config) { c.DataDir = dir }
}

// failAWrite has the store begin a new file while there is no inode for it.
func (f *fixture) failAWrite(key string) {
	f.t.Helper()
	conn, _ := f.connect(key)
	fillers := f.inDataDir("fillers")
	testkit.Check(f.t, os.Mkdir(fillers, 0o700))
	for i := 0; os.WriteFile(filepath.Join(fillers, fmt.Sprint(i)), nil, 0o600) == nil; i++ {
		continue
	}
	for range 2 {
		testkit.Check(f.t, conn.Publish(promSubject, []byte(`{"key":"none","state":"resolved"}`+strings.Repeat(" ", 6<<20))))
	}
	f.logs.Await(f.t, "no space left")
	testkit.Check(f.t, os.RemoveAll(fillers))
}

func TestStoreThatStoppedIsStartedAgain(t *testing.T) {
	f := start(t, withFewInodes(t))
	key := f.soc()
	f.failAWrite(key)
	f.logs.Await(t, "(?s)the store has been started again.*the link to NATS is back")
	conn, _ := f.connect(key)
	testkit.Contains(t, string(testkit.Must(conn.Request(promSubject, []byte(`{"summary":"Published"}`), testkit.Patience)).Data), `"seq"`)
	for !strings.HasSuffix(testkit.Receive(t, f.receiver.Arrived, "the page").String(), "page Published") {
		continue
	}
}

func TestStoreThatStoppedIsNotStartedAgainOnDamagedFiles(t *testing.T) {
	f := start(t, withFewInodes(t))
	key := f.soc()
	block := f.inDataDir(filepath.Join("nats", logFolder, "msgs", "1.blk"))
	damaged := bytes.Replace(testkit.Must(os.ReadFile(block)), []byte("team.created"), []byte("team.creatid"), 1)
	testkit.Check(t, os.WriteFile(block, damaged, 0o600))
	f.failAWrite(key)
	f.logs.Await(t, "the embedded NATS server will not be restarted")
	testkit.Equal(t, "the block has not been cut", bytes.HasPrefix(testkit.Must(os.ReadFile(block)), damaged), true)
}
