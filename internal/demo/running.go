package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"os"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// listTries bounds the wait for the read models. Each try waits in the server.
const listTries = 10

// Running is a throwaway server on a free loopback port.
type Running struct {
	Server *server.Server
	// Token is the owner's.
	Token string

	dir   string
	inbox *inbox
}

// Start returns a server whose account has an organisation, a month of history and some open alerts.
// The context bounds the start only.
func Start(ctx context.Context, logger *slog.Logger) (*Running, error) {
	return start(ctx, logger, true)
}

func start(ctx context.Context, logger *slog.Logger, withHistory bool) (_ *Running, err error) {
	r := new(Running)
	defer func() {
		if err != nil {
			r.Close()
		}
	}()
	r.dir, err = os.MkdirTemp("", "muster-demo-")
	if err != nil {
		return nil, fmt.Errorf("make a temporary folder: %w", err)
	}
	r.inbox, err = newInbox(ctx)
	if err != nil {
		return nil, err
	}
	if withHistory {
		if err := writePast(ctx, r.dir, r.inbox.url, logger); err != nil {
			return nil, fmt.Errorf("make the demo's organisation: %w", err)
		}
	}
	r.Server, err = server.Start(ctx, server.Config{
		Storage: server.Storage{DataDir: r.dir}, Listen: "127.0.0.1:0", NATSListen: "127.0.0.1:0", WebhookNets: loopback(), Logger: logger,
	})
	if err != nil {
		return nil, err
	}
	local, err := server.ReadLocal(r.dir)
	if err != nil {
		return nil, err
	}
	r.Token = local.Token
	if err := r.awaitLists(ctx); err != nil {
		return nil, fmt.Errorf("wait for the read models: %w", err)
	}
	return r, nil
}

func loopback() []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")} }

func (r *Running) api() client.Client { return client.Client{URL: r.Server.URL, Token: r.Token} }

// awaitLists returns once the read models have the whole log, so that a slow machine does not refuse the first list.
func (r *Running) awaitLists(ctx context.Context) (err error) {
	for range listTries {
		_, err = r.api().Do(ctx, http.MethodGet, "/alerts?state=resolved&limit=1", nil)
		if problem, ok := errors.AsType[*httpapi.Problem](err); !ok || problem.Status != http.StatusServiceUnavailable {
			break
		}
	}
	return err
}

// Close stops the server and deletes its data.
func (r *Running) Close() {
	if r.Server != nil {
		r.Server.Close()
	}
	if r.inbox != nil {
		r.inbox.close()
	}
	_ = os.RemoveAll(r.dir)
}
