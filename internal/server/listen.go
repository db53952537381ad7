package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
	"sync/atomic"
	"syscall"

	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

func parseAddress(flag, address string) (broker.Port, error) {
	host, portText, err := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return broker.Port{}, fmt.Errorf("%s %q is not an address; write one like 127.0.0.1:8080", flag, address)
	}
	return broker.Port{Host: host, Number: int(port)}, nil
}

func listen(ctx context.Context, flag, address string) (net.Listener, error) {
	if _, err := parseAddress(flag, address); err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("the address %s is already in use; stop what is using it, or choose another with %s", address, flag)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("listening on %s is not permitted; choose a port above 1023 with %s", address, flag)
	case err != nil:
		return nil, fmt.Errorf("cannot listen on %s (%w); choose another address with %s", address, err, flag)
	}
	return listener, nil
}

// localURL returns how this machine reaches a listener.
func localURL(scheme string, listener net.Listener) string {
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return scheme + "://" + net.JoinHostPort(host, port)
}

// startupHandler serves /healthz before the routes are ready, so that a long replay is not mistaken for a dead process.
type startupHandler struct {
	routes atomic.Pointer[http.Handler]
}

func (f *startupHandler) open(routes http.Handler) { f.routes.Store(&routes) }

func (f *startupHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	routes := f.routes.Load()
	switch {
	case r.URL.Path == "/healthz":
		writeOK(w)
	case routes == nil:
		httpapi.NewProblem(http.StatusServiceUnavailable, "the server is starting; try again shortly").Write(w)
	default:
		(*routes).ServeHTTP(w, r)
	}
}

func writeOK(w http.ResponseWriter) { _, _ = w.Write([]byte("ok\n")) }
