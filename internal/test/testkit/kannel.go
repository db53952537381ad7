package testkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// KannelPassword is that of Kannel's user muster.
const KannelPassword = "kannel&password"

// Kannel starts a real SMS gateway on loopback, and returns the address of its HTTP interface. Its SMS centre turns each text
// around, and Kannel then reports the text to the URL, with the parameters to, text and charset.
func Kannel(tb testing.TB, reportTo string) (address string) {
	tb.Helper()
	address = FreeAddress(tb)
	port := func(address string) string { return address[strings.LastIndexByte(address, ':')+1:] }
	path := filepath.Join(tb.TempDir(), "kannel.conf")
	Check(tb, os.WriteFile(path, fmt.Appendf(nil, `group = core
admin-port = %s
admin-interface = 127.0.0.1
admin-password = unused
smsbox-port = %s
smsbox-interface = 127.0.0.1

group = smsc
smsc = loopback
smsc-id = loop

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-port = %s
sendsms-interface = 127.0.0.1

group = sendsms-user
username = muster
password = "%s"
concatenation = true
max-messages = 24

group = sms-service
keyword = default
catch-all = true
max-messages = 0
get-url = "%s?to=%%P&text=%%b&charset=%%C"
`, port(FreeAddress(tb)), port(FreeAddress(tb)), port(address), KannelPassword, reportTo), 0o600))
	Start(tb, exec.CommandContext(tb.Context(), Program(tb, "/usr/sbin/bearerbox"), path)).Await(tb, "Start-up done")
	Start(tb, exec.CommandContext(tb.Context(), Program(tb, "/usr/sbin/smsbox"), path)).Await(tb, "Connected to bearerbox")
	return address
}
