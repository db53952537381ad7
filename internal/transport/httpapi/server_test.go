package httpapi_test

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func TestPanicIsAnsweredWith500AndItsCauseStaysInTheLog(t *testing.T) {
	answer := httptest.NewRecorder()
	server := httpapi.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic("hunter2") }), testkit.Quiet())
	server.Handler.ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", http.NoBody))
	testkit.Equal(t, "status", answer.Code, http.StatusInternalServerError)
	testkit.Lacks(t, answer.Body.String(), "hunter2")
}

// oneConn is a listener without a socket, which would stop the fake clock.
type oneConn struct {
	conns chan net.Conn
	once  sync.Once
}

func (l *oneConn) Accept() (net.Conn, error) {
	if conn, open := <-l.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l *oneConn) Close() error {
	l.once.Do(func() { close(l.conns) })
	return nil
}

func (*oneConn) Addr() net.Addr { return &net.UnixAddr{} }

func TestSlowAndIdleClientsAreCutOff(t *testing.T) {
	for sent, want := range map[string]time.Duration{
		"GET / HTTP/1.1\r\nHo": 10 * time.Second,
		"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{": time.Minute,
		"GET / HTTP/1.1\r\nHost: x\r\n\r\n":                        2 * time.Minute,
	} {
		synctest.Test(t, func(t *testing.T) {
			client, accepted := net.Pipe()
			listener := &oneConn{conns: make(chan net.Conn, 1)}
			listener.conns <- accepted
			server := httpapi.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.ReadAll(r.Body) }), testkit.Quiet())
			go func() { _ = server.Serve(listener) }()
			defer server.Close()
			began := time.Now()
			testkit.Must(io.WriteString(client, sent))
			testkit.Must(io.ReadAll(client))
			testkit.Equal(t, sent, time.Since(began).Truncate(time.Second), want)
		})
	}
}
