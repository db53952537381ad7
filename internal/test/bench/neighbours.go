package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	floodTeam, quietTeam = 0, 1
	otherAccount         = "other"
)

// neighbours is a server with a team that is flooded, a quiet team in the same account, and another account.
type neighbours struct {
	subject
	receiver                   floodReceiver
	flooder, quiet, otherOwner client.Client
	flooding, otherSource      jetstream.JetStream
}

func (n *neighbours) start(ctx context.Context, m musterProgram, dir string, members int) error {
	url, err := n.listen(ctx)
	if err != nil {
		return err
	}
	addresses, err := freeAddresses(ctx, 1)
	if err != nil {
		return err
	}
	operator := client.Client{Token: rand.Text()}
	p, owner, err := m.serveWith(ctx, dir, []string{"MUSTER_OPERATOR_TOKEN=" + operator.Token}, "--nats-listen", addresses[0])
	if err != nil {
		return err
	}
	n.add(p)
	// A clean stop would wait for the read models.
	n.atStop(func() { _ = p.end(os.Kill) })
	operator.URL, n.flooder, n.quiet, n.otherOwner = p.url, owner, owner, owner
	account, err := client.Call[views.Account](ctx, operator, http.MethodPost, "/accounts", commands.NewAccount{Slug: otherAccount})
	if err != nil {
		return err
	}
	n.otherOwner.Token = account.OwnerToken
	var otherKey string
	var errs [5]error
	n.flooder.Token, errs[0] = setUpTeam(ctx, owner, floodTeam, slices.Repeat([]string{url + "/flood"}, members))
	n.quiet.Token, errs[1] = setUpTeam(ctx, owner, quietTeam, []string{url + "/team"})
	otherKey, errs[2] = setUpTeam(ctx, n.otherOwner, quietTeam, []string{url + "/account"})
	n.flooding, errs[3] = n.connect(natsURLs(addresses), n.flooder.Token)
	n.otherSource, errs[4] = n.connect(natsURLs(addresses), otherKey)
	return errors.Join(errs[:]...)
}

func (n *neighbours) listen(ctx context.Context) (url string, _ error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	n.receiver.team, n.receiver.account = make(chan struct{}, 1), make(chan struct{}, 1)
	listening := &http.Server{Handler: &n.receiver, ReadHeaderTimeout: time.Minute}
	go func() { _ = listening.Serve(listener) }()
	n.atStop(func() { _ = listening.Close() })
	return "http://" + listener.Addr().String(), nil
}

func (n *neighbours) connect(url, key string) (jetstream.JetStream, error) {
	conn, err := nats.Connect(url, nats.Token(key))
	if err != nil {
		return nil, err
	}
	n.atStop(conn.Close)
	return jetstream.New(conn)
}

func (n *neighbours) pageOtherTeam(ctx context.Context, number int) error {
	if _, err := n.quiet.Do(ctx, http.MethodPost, "/alerts", views.NewAlert{Summary: fmt.Sprint("Probe ", number)}); err != nil {
		return err
	}
	return awaitSignal(ctx, n.receiver.team)
}

func (n *neighbours) pageOtherAccount(ctx context.Context, number int) error {
	subject := "muster.alerts." + otherAccount + "." + teamSlug(quietTeam)
	if _, err := n.otherSource.Publish(ctx, subject, fmt.Appendf(nil, `{"summary":"Probe %d"}`, number)); err != nil {
		return err
	}
	return awaitSignal(ctx, n.receiver.account)
}

func (n *neighbours) listOtherAccount(ctx context.Context, _ int) error {
	_, err := n.otherOwner.Do(ctx, http.MethodGet, "/deliveries?limit=1", nil)
	return err
}

func awaitSignal(ctx context.Context, signal <-chan struct{}) error {
	select {
	case <-signal:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("a page did not come: %w", ctx.Err())
	}
}

// floodReceiver counts the flood's pages, and signals each probe's.
type floodReceiver struct {
	flood         atomic.Int64
	team, account chan struct{}
}

func (r *floodReceiver) ServeHTTP(_ http.ResponseWriter, request *http.Request) {
	_, _ = io.Copy(io.Discard, request.Body) // Only the arrival counts.
	switch request.URL.Path {
	case "/team":
		r.team <- struct{}{}
	case "/account":
		r.account <- struct{}{}
	default:
		r.flood.Add(1)
	}
}

func (r *floodReceiver) awaitFlood(ctx context.Context, pages int) error {
	for r.flood.Load() < int64(pages) {
		if err := pause(ctx, pollEvery); err != nil {
			return fmt.Errorf("%d of the flood's %d pages came: %w", r.flood.Load(), pages, err)
		}
	}
	return nil
}
