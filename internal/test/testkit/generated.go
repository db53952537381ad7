package testkit

import (
	"os"
	"testing"
)

// Generated fails the test unless the file has this text. With update, it writes the file instead.
func Generated(tb testing.TB, path, text string, update bool) {
	tb.Helper()
	if update {
		Check(tb, os.WriteFile(path, []byte(text), 0o644))
	}
	if string(Must(os.ReadFile(path))) != text {
		tb.Errorf("%s is out of date; run make generate", path)
	}
}
