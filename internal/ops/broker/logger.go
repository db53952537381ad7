package broker

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"
)

// serverLogger implements [server.Logger]. The server reports a failed start only by logging it.
type serverLogger struct {
	*slog.Logger
	errored chan struct{}
	mu      sync.Mutex
	fatal   error
}

func (l *serverLogger) Fatalf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fatal = fmt.Errorf(format, args...)
}

func (l *serverLogger) takeFatal() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.fatal
	l.fatal = nil
	return err
}

func (l *serverLogger) Errorf(format string, args ...any) {
	// A protocol error quotes what the client sent, which may be its key.
	text, _, quoted := strings.Cut(fmt.Sprintf(format, args...), "proto=")
	if quoted {
		text += "…"
	}
	l.Warn(text)
	select {
	case l.errored <- struct{}{}:
	default:
	}
}

func (l *serverLogger) Warnf(format string, args ...any) {
	// Muster's own limit on a body is above the size that the server warns of.
	if !strings.HasPrefix(format, "Maximum payloads") {
		l.Warn(fmt.Sprintf(format, args...))
	}
}

func (*serverLogger) Noticef(string, ...any) {}
func (*serverLogger) Debugf(string, ...any)  {}
func (*serverLogger) Tracef(string, ...any)  {}
