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

// embedded is a NATS server inside the process, which can be replaced by a fresh one.
type embedded struct {
	dir, token string
	logger     *serverLogger
	// gate leads to the present server.
	gate atomic.Pointer[gate]

	port  Port
	admit Admit
	// check says whether the files may be opened again, and damaged is set once it has found them damaged.
	check   func() error
	damaged bool
}

// Embed starts a server that stores in dir and syncs every write. It opens its port only on Listen.
func Embed(dir string, port Port, logger *slog.Logger) (*Broker, error) {
	if port.Number == 0 {
		port.Number = server.RANDOM_PORT
	}
	own := &serverLogger{Logger: logger.With("component", "nats"), trouble: make(chan struct{}, 1)}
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
		MaxPayload: largestMessage, JetStream: true, StoreDir: e.dir, JetStreamMaxStore: noStorageLimit,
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

// Listen opens the embedded server's port to those whom admit lets in, and returns its URL.
// It comes last in a start: a client that is refused twice gives up for good.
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

// Trouble gets a value after the embedded server has reported an error.
func (b *Broker) Trouble() <-chan struct{} { return b.embedded.logger.trouble }

// CheckBeforeRevive has Revive call check while the server is down. After [eventlog.ErrDamaged] it stays down, since it would cut the files.
func (b *Broker) CheckBeforeRevive(check func() error) { b.embedded.check = check }

// Revive starts the embedded server again if a stream has stopped, as it does for good after a
// failed write. It reports whether all is well now. It must not be called during Listen or Close.
func (b *Broker) Revive() bool {
	e := b.embedded
	if e.server().JetStreamEnabled() && e.server().Healthz(&server.HealthzOptions{}).StatusCode == http.StatusOK {
		return true
	}
	if e.damaged {
		return false
	}
	shutDown(e.server())
	err := e.check()
	if e.damaged = errors.Is(err, eventlog.ErrDamaged); e.damaged {
		e.logger.Error("the store stays down; stop Muster, and start it for the details", "error", err)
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
