package bench

import (
	"context"
	"net"
	"sync"
)

// link is the network between one node and the NATS servers: a proxy for each of them, which fail together.
type link struct {
	urls      []string
	listeners []net.Listener

	mu      sync.Mutex
	changed *sync.Cond
	state   linkState
	conns   map[net.Conn]bool
}

type linkState int

const (
	linkUp linkState = iota
	// linkCut closes connections, so both ends know at once.
	linkCut
	// linkSilent passes nothing and closes nothing. What was sent meanwhile arrives late, as it does with TCP.
	linkSilent
)

func newLink(ctx context.Context, servers []string) (*link, error) {
	l := &link{conns: map[net.Conn]bool{}}
	l.changed = sync.NewCond(&l.mu)
	for _, server := range servers {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
		if err != nil {
			l.close()
			return nil, err
		}
		l.listeners, l.urls = append(l.listeners, listener), append(l.urls, "nats://"+listener.Addr().String())
		go func() {
			for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
				go l.carry(ctx, client, server)
			}
		}()
	}
	return l, nil
}

func (l *link) carry(ctx context.Context, client net.Conn, address string) {
	defer client.Close()
	l.mu.Lock()
	l.conns[client] = true
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.conns, client)
	}()
	if !l.passes() {
		return
	}
	server, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return
	}
	go l.pump(server, client)
	l.pump(client, server)
}

func (l *link) pump(to, from net.Conn) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if !l.passes() || err != nil {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil {
			return
		}
	}
}

// passes waits out a silence, and reports whether the link is then up.
func (l *link) passes() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.state == linkSilent {
		l.changed.Wait()
	}
	return l.state == linkUp
}

func (l *link) set(state linkState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state = state
	if state == linkCut {
		for conn := range l.conns {
			_ = conn.Close()
		}
	}
	l.changed.Broadcast()
}

func (l *link) close() {
	for _, listener := range l.listeners {
		_ = listener.Close()
	}
	l.set(linkCut)
}
