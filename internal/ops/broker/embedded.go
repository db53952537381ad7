package broker

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
)

// Port is where the embedded server listens, once it is told to. Number zero picks a free one.
type Port struct {
	Host   string
	Number int
	TLS    *tls.Config
}

// embedded is a NATS server inside the process, which can be restarted.
type embedded struct {
	dir, token string
	logger     *serverLogger
	// gate holds the current server.
	gate atomic.Pointer[gate]

	port  Port
	admit Admit
	// check verifies the files before a restart. damaged is set once it has found damage.
	check   func() error
	damaged bool
}

// Embed starts a server that stores in dir and syncs every write. It opens its port only on Listen.
func Embed(dir string, port Port, logger *slog.Logger) (*Broker, error) {
	if port.Number == 0 {
		port.Number = server.RANDOM_PORT
	}
	own := &serverLogger{Logger: logger.With("component", "nats"), errored: make(chan struct{}, 1)}
	b := &Broker{embedded: &embedded{dir: dir, token: secrets.NewKey(), port: port, logger: own, check: func() error { return nil }}}
	if err := b.embedded.start(); err != nil {
		return nil, err
	}
	if err := b.connect("", logger, nats.InProcessServer(b.embedded), nats.Token(b.embedded.token)); err != nil {
		b.Close()
		return nil, fmt.Errorf("connect to the embedded NATS server: %w", err)
	}
	return b, nil
}

func (e *embedded) server() *server.Server { return e.gate.Load().server }

// InProcessConn implements [nats.InProcessConnProvider].
func (e *embedded) InProcessConn() (net.Conn, error) { return e.server().InProcessConn() }

func (e *embedded) start() (err error) {
	g := newGate(e.token, e.logger.Logger)
	g.server, err = server.NewServer(&server.Options{
		ServerName: "muster", Host: e.port.Host, Port: e.port.Number, TLSConfig: e.port.TLS, DontListen: true, NoSigs: true,
		MaxPayload: maxMessageBytes, JetStream: true, StoreDir: e.dir, JetStreamMaxStore: noStorageLimit,
		// The default would acknowledge up to two minutes of writes that are not on disk.
		SyncAlways:                 true,
		CustomClientAuthentication: g,
	})
	if err != nil {
		return fmt.Errorf("set up the embedded NATS server: %w", err)
	}
	g.server.SetLogger(e.logger, false, false)
	g.server.Start()
	if err := e.logger.takeFatal(); err != nil || !g.server.ReadyForConnections(startTimeout) {
		shutDown(g.server)
		return errors.Join(errors.New("the embedded NATS server did not start"), err)
	}
	e.gate.Store(g)
	return nil
}

func (e *embedded) listen() error {
	e.gate.Load().open(e.admit)
	e.server().AcceptLoop(make(chan struct{}))
	if address, ok := e.server().Addr().(*net.TCPAddr); ok {
		e.port.Number = address.Port
	}
	return e.logger.takeFatal()
}

func shutDown(s *server.Server) {
	s.Shutdown()
	s.WaitForShutdown()
}

// Listen opens the embedded server's port to the clients that admit accepts, and returns its URL. It must be
// the last step of startup, because a client that is rejected twice stops reconnecting.
func (b *Broker) Listen(admit Admit) (string, error) {
	e := b.embedded
	e.admit = admit
	if err := e.listen(); err != nil {
		return "", err
	}
	if e.port.TLS != nil {
		return "tls://" + e.server().Addr().String(), nil
	}
	return "nats://" + e.server().Addr().String(), nil
}

// Errored is signalled when the embedded server has logged an error.
func (b *Broker) Errored() <-chan struct{} { return b.embedded.logger.errored }

// CheckBeforeRestart sets a check that RestartIfFailed runs while the server is down. After
// [eventlog.ErrDamaged] the server stays down, because it would truncate the files.
func (b *Broker) CheckBeforeRestart(check func() error) { b.embedded.check = check }

// RestartIfFailed restarts the embedded server if a stream has stopped, which a stream does permanently after a failed
// write. It reports whether the server is healthy now. It must not be called during Listen or Close.
func (b *Broker) RestartIfFailed() bool {
	e := b.embedded
	if e.server().JetStreamEnabled() && e.server().Healthz(&server.HealthzOptions{}).StatusCode == http.StatusOK {
		return true
	}
	if e.damaged {
		return false
	}
	shutDown(e.server())
	err := e.check()
	e.damaged = errors.Is(err, eventlog.ErrDamaged)
	if e.damaged {
		e.logger.Error("the embedded NATS server will not be restarted; restart Muster to see the details", "error", err)
		return false
	}
	if err == nil {
		err = e.start()
	}
	if err == nil && e.admit != nil {
		err = e.listen()
	}
	if err != nil {
		e.logger.Error("cannot start the store again", "error", err)
		return false
	}
	e.logger.Warn("the store has been started again, after a write failed")
	return true
}
