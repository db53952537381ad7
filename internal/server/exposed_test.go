package server

import (
	"log/slog"
	"net"
	"strings"
	"testing"
)

func TestListeningBeyondLoopbackWithoutTLSIsWarnedOf(t *testing.T) {
	for _, c := range []struct {
		ip        string
		tls, want bool
	}{{"127.0.0.1", false, false}, {"::1", false, false}, {"0.0.0.0", false, true}, {"192.0.2.1", false, true}, {"0.0.0.0", true, false}} {
		var logs strings.Builder
		s := &Server{config: Config{Logger: slog.New(slog.NewTextHandler(&logs, nil))}}
		if c.tls {
			s.certificate = &certificate{}
		}
		if s.warnIfExposed("--listen", &net.TCPAddr{IP: net.ParseIP(c.ip)}); strings.Contains(logs.String(), "without TLS") != c.want {
			t.Errorf("%+v logged %q", c, logs.String())
		}
	}
}
