package testkit

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Ntfy starts a real ntfy server on loopback, and returns its URL. It forwards nothing to other servers.
func Ntfy(tb testing.TB) string {
	tb.Helper()
	address, config := FreeAddress(tb), filepath.Join(tb.TempDir(), "server.yml")
	// With a file of its own, it does not read the machine's.
	Check(tb, os.WriteFile(config, []byte("listen-http: "+address+"\n"), 0o600))
	Start(tb, exec.CommandContext(tb.Context(), Program(tb, "ntfy"), "serve", "--config", config)).Await(tb, "Listening on")
	awaitPort(tb, address)
	return "http://" + address
}

// awaitPort is for a program that says that it listens just before it does.
func awaitPort(tb testing.TB, address string) {
	tb.Helper()
	dialer := net.Dialer{Deadline: time.Now().Add(Patience)}
	for range time.Tick(10 * time.Millisecond) {
		conn, err := dialer.DialContext(tb.Context(), "tcp", address)
		if err == nil {
			Check(tb, conn.Close())
			return
		} else if time.Now().After(dialer.Deadline) {
			tb.Fatal(err)
		}
	}
}
