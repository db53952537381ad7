package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func (f *fixture) tunnel(id events.NodeID, handler http.HandlerFunc) *tunnel {
	conn := f.connect().Conn()
	tun := newTunnel(conn, handler, testkit.Quiet())
	f.t.Cleanup(tun.close)
	testkit.Check(f.t, tun.listenAs(id))
	testkit.Check(f.t, conn.Flush())
	return tun
}

func post(t *testing.T, from *tunnel, to string, body []byte) ([]byte, error) {
	t.Helper()
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+to+"/", bytes.NewReader(body)))
	response, err := from.transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}

func echo(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_, _ = w.Write(body)
}

func TestTunnel(t *testing.T) {
	t.Parallel()
	setup := func(t *testing.T) (*fixture, *tunnel) {
		t.Helper()
		t.Parallel()
		f := newFixture(t)
		return f, f.tunnel("client", http.NotFound)
	}

	t.Run("it carries bodies larger than a NATS message in both directions", func(t *testing.T) {
		f, client := setup(t)
		f.tunnel("server", echo)
		var body []byte
		for i := 0; int64(len(body)) <= client.conn.MaxPayload(); i++ {
			body = fmt.Appendln(body, i)
		}
		if got := testkit.Must(post(t, client, "server", body)); !bytes.Equal(got, body) {
			t.Fatalf("sent %d bytes, and got %d different bytes back", len(body), len(got))
		}
	})

	t.Run("an unknown node is unreachable", func(t *testing.T) {
		_, client := setup(t)
		if _, err := post(t, client, "nobody", nil); !errors.Is(err, errUnreachable) {
			t.Fatalf("the request returned %v", err)
		}
	})

	t.Run("a node that has drained is unreachable", func(t *testing.T) {
		f, client := setup(t)
		server := f.tunnel("server", echo)
		testkit.Must(post(t, client, "server", nil))
		client.transport.CloseIdleConnections()
		server.drain(t.Context())
		if _, err := post(t, client, "server", nil); !errors.Is(err, errUnreachable) {
			t.Fatalf("the request returned %v", err)
		}
	})

	t.Run("a request that breaks off is not reported as unsent", func(t *testing.T) {
		f, client := setup(t)
		f.tunnel("server", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		if _, err := post(t, client, "server", []byte("alert")); err == nil || errors.Is(err, errUnreachable) {
			t.Fatalf("the request returned %v", err)
		}
	})
}
