package testkit

import (
	"io"
	"net"
	"sync"
	"testing"
)

// Proxy stands between a client and a server, so that a test can take the server away.
type Proxy struct {
	Address string
	mu      sync.Mutex
	cut     bool
	open    []net.Conn
}

// NewProxy forwards to the address until the test ends.
func NewProxy(tb testing.TB, to string) *Proxy {
	tb.Helper()
	listener := Listen(tb)
	p := &Proxy{Address: listener.Addr().String()}
	tb.Cleanup(func() { p.SetCut(true) })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := new(net.Dialer).DialContext(tb.Context(), "tcp", to)
			if err != nil {
				_ = client.Close()
				continue
			}
			p.join(client, server)
		}
	}()
	return p
}

func (p *Proxy) join(client, server net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.open = append(p.open, client, server)
	if p.cut {
		p.closeAll()
		return
	}
	for _, pair := range [][2]net.Conn{{client, server}, {server, client}} {
		go func() {
			_, _ = io.Copy(pair[0], pair[1])
			_ = pair[0].Close()
		}()
	}
}

// SetCut closes every connection and refuses new ones, or lets them through again.
func (p *Proxy) SetCut(cut bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut = cut
	if cut {
		p.closeAll()
	}
}

func (p *Proxy) closeAll() {
	for _, conn := range p.open {
		_ = conn.Close()
	}
	p.open = nil
}
