package testkit

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Tinyproxy starts a real HTTP proxy on a loopback address, with more lines for its configuration. The process's output has each request.
func Tinyproxy(tb testing.TB, address string, lines ...string) *Process {
	tb.Helper()
	host, port, _ := net.SplitHostPort(address)
	path := filepath.Join(tb.TempDir(), "tinyproxy.conf")
	config := fmt.Sprintf("Listen %s\nPort %s\nLogLevel Info\nTimeout 60\n%s\n", host, port, strings.Join(lines, "\n"))
	Check(tb, os.WriteFile(path, []byte(config), 0o600))
	proxy := Start(tb, exec.CommandContext(tb.Context(), Program(tb, "tinyproxy"), "-d", "-c", path))
	proxy.Await(tb, "Accepting connections")
	return proxy
}
