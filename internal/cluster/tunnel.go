package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

const (
	// openHeader requests a new connection, and names the subject of the requester's end.
	openHeader    = "Muster-Open"
	maxChunkBytes = 32 << 10
	chunkTimeout  = 30 * time.Second
	maxIdle       = 64
)

var errUnreachable = errors.New("the node cannot be reached")

// tunnel carries HTTP between nodes over NATS, so that they need no addresses, ports or certificates for each other. Each chunk of a
// connection is a NATS request, which gets its reply once the chunk has been read. An empty chunk closes the connection.
type tunnel struct {
	conn      *nats.Conn
	server    *http.Server
	transport *http.Transport
	accepted  chan net.Conn
	refusing  chan struct{}
	refuse    func()

	mu     sync.Mutex
	prefix string
	sub    *nats.Subscription
	pipes  map[string]pipe
}

// pipe is this node's end of one connection.
type pipe struct {
	incoming chan *nats.Msg
	end      context.CancelFunc
}

func newTunnel(conn *nats.Conn, handler http.Handler, logger *slog.Logger) *tunnel {
	t := &tunnel{conn: conn, accepted: make(chan net.Conn), refusing: make(chan struct{}), pipes: map[string]pipe{}}
	t.refuse = sync.OnceFunc(func() { close(t.refusing) })
	t.server = httpapi.NewServer(handler, logger)
	t.transport = &http.Transport{DialContext: t.dial, DisableCompression: true, MaxIdleConnsPerHost: maxIdle, IdleConnTimeout: t.server.IdleTimeout / 2}
	go func() { _ = t.server.Serve(t) }()
	return t
}

func pipePrefix(id events.NodeID) string { return "muster.nodes." + string(id) + "." }

func (t *tunnel) listenAs(id events.NodeID) error {
	sub, err := t.conn.Subscribe(pipePrefix(id)+"*", t.receive)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.disconnectAll()
	t.prefix, t.sub = pipePrefix(id), sub
	return nil
}

// disconnectAll unsubscribes and closes all connections, because nothing can arrive on them any more.
func (t *tunnel) disconnectAll() {
	_ = t.sub.Unsubscribe() // The subscription is nil at first.
	for _, p := range t.pipes {
		p.end()
	}
}

func (t *tunnel) dial(ctx context.Context, _, address string) (net.Conn, error) {
	node, _, _ := strings.Cut(address, ":")
	t.mu.Lock()
	own := t.prefix + rand.Text()
	t.mu.Unlock()
	peer := pipePrefix(events.NodeID(node)) + rand.Text()
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	reply, err := t.conn.RequestMsgWithContext(ctx, &nats.Msg{Subject: peer, Header: nats.Header{openHeader: {own}}})
	if err != nil || len(reply.Data) > 0 {
		return nil, errUnreachable
	}
	return t.open(own, peer), nil
}

// receive handles a request to open a connection, or a chunk. An empty reply means success.
func (t *tunnel) receive(msg *nats.Msg) {
	closed := []byte("closed")
	if peer := msg.Header.Get(openHeader); peer != "" {
		conn := t.open(msg.Subject, peer)
		select {
		case t.accepted <- conn:
			_ = msg.Respond(nil)
		case <-t.refusing:
			_ = conn.Close()
			_ = msg.Respond(closed)
		}
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case t.pipes[msg.Subject].incoming <- msg:
	default:
		_ = msg.Respond(closed)
	}
}

func (t *tunnel) open(own, peer string) net.Conn {
	near, far := net.Pipe()
	// The peer sends a chunk only after the reply to the previous chunk, so at most one chunk and the closing message can be waiting.
	incoming := make(chan *nats.Msg, 2)
	ctx, cancel := context.WithCancel(context.Background())
	t.mu.Lock()
	t.pipes[own] = pipe{incoming, cancel}
	t.mu.Unlock()
	context.AfterFunc(ctx, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.pipes, own)
		_ = far.Close()
		_ = t.conn.Publish(peer, nil)
	})
	go func() {
		defer cancel()
		t.send(ctx, far, peer)
	}()
	go deliver(ctx, incoming, far, cancel)
	return near
}

// deliver writes the peer's chunks to a connection, and calls closed when the peer closes its end.
func deliver(ctx context.Context, incoming <-chan *nats.Msg, to net.Conn, closed func()) {
	for {
		select {
		case msg := <-incoming:
			if len(msg.Data) == 0 {
				closed()
			} else if _, err := to.Write(msg.Data); err == nil {
				_ = msg.Respond(nil)
			}
		case <-ctx.Done():
			return
		}
	}
}

func (t *tunnel) send(ctx context.Context, from net.Conn, peer string) {
	chunk := make([]byte, min(maxChunkBytes, t.conn.MaxPayload()))
	for {
		size, err := from.Read(chunk)
		if err != nil {
			return
		}
		if size == 0 {
			continue
		}
		attempt, cancel := context.WithTimeout(ctx, chunkTimeout)
		reply, err := t.conn.RequestWithContext(attempt, peer, chunk[:size])
		cancel()
		if err != nil || len(reply.Data) > 0 {
			return
		}
	}
}

// Accept implements [net.Listener].
func (t *tunnel) Accept() (net.Conn, error) {
	select {
	case conn := <-t.accepted:
		return conn, nil
	case <-t.refusing:
		return nil, net.ErrClosed
	}
}

// Close implements [net.Listener].
func (t *tunnel) Close() error {
	t.refuse()
	return nil
}

// Addr implements [net.Listener].
func (*tunnel) Addr() net.Addr { return &net.UnixAddr{Net: "nats", Name: "tunnel"} }

// drain waits up to a second for the open requests. Without that limit, a connection that was never used would delay it for longer.
func (t *tunnel) drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = t.server.Shutdown(ctx)
}

func (t *tunnel) close() {
	t.refuse()
	_ = t.server.Close()
	t.transport.CloseIdleConnections()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.disconnectAll()
}
