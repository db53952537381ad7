package notifier

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"syscall"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/routing"
)

// proxyError is a failure of the outgoing proxy, with a description that has no address in it.
type proxyError interface {
	error
	ProxyFailure() string
}

// NetworkFailure classifies an error that occurred before any response. It does not use the error's text, which would reveal the address.
func NetworkFailure(err error) routing.Result {
	if errors.Is(err, netguard.ErrBlocked) {
		return routing.Result{Failure: events.ReasonAddressBlocked, Detail: netguard.ErrBlocked.Error(), Final: true}
	}
	if failed, ok := errors.AsType[proxyError](err); ok {
		return Transient(failed.ProxyFailure())
	}
	if netErr, ok := errors.AsType[net.Error](err); ok && netErr.Timeout() || errors.Is(err, context.DeadlineExceeded) {
		return Transient("no answer in time")
	}
	switch {
	case isA[*net.DNSError](err):
		return Transient("the host name could not be resolved")
	case isA[*tls.CertificateVerificationError](err):
		return Transient("the TLS certificate is not trusted, has expired or is for another host")
	case isA[tls.RecordHeaderError](err), errors.Is(err, http.ErrSchemeMismatch):
		return Transient("the other side does not speak TLS on that port")
	case operation(err) == "remote error":
		return Transient("the other side refused the TLS handshake")
	case errors.Is(err, syscall.ECONNREFUSED):
		return Transient("the connection was refused")
	case errors.Is(err, syscall.ECONNRESET), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return Transient("the connection was closed before an answer")
	case operation(err) == "dial":
		return Transient("the host could not be reached")
	}
	return Transient("the connection failed")
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func operation(err error) string {
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Op
	}
	return ""
}
