package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/projections"
)

type accountsBySlug map[events.AccountSlug]projections.Account

// peerHandler separates the nodes' own calls from forwarded client requests, which always carry the hops header.
func (n *Node) peerHandler() http.Handler {
	own := http.NewServeMux()
	own.HandleFunc("POST /warm/{account}", n.servePreload)
	own.HandleFunc("POST /accounts", func(w http.ResponseWriter, _ *http.Request) {
		led := accountsBySlug{}
		for _, account := range n.options.Engine.Accounts() {
			led[account.Slug()] = account.State().Account
		}
		httpapi.WriteJSON(w, http.StatusOK, led)
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if hops := r.Header.Get(hopsHeader); hops != "" {
			n.options.Handler.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), hopsKey{}, hops)))
		} else {
			own.ServeHTTP(w, r)
		}
	})
}

// whilePresent returns a context that ends when the node has gone, because a tunnel connection cannot detect that by itself.
func (n *Node) whilePresent(ctx context.Context, id events.NodeID) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_ = n.waitUntil(ctx, func() (bool, error) {
			_, present := n.registry.node(id)
			return !present || !n.self.Load().held(), nil
		})
	}()
	return ctx, cancel
}

func (n *Node) call(ctx context.Context, id events.NodeID, path string) ([]byte, error) {
	ctx, cancel := n.whilePresent(ctx, id)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+string(id)+path, http.NoBody)
	if err != nil {
		return nil, err
	}
	response, err := n.tunnel.transport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("node %s: %w", id, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("node %s: %s", id, body)
	}
	return body, err
}

func (n *Node) requestPreload(ctx context.Context, id events.NodeID, slug events.AccountSlug) error {
	ctx, cancel := context.WithTimeout(ctx, preloadTTL)
	defer cancel()
	_, err := n.call(ctx, id, "/warm/"+string(slug))
	return err
}

func (n *Node) servePreload(w http.ResponseWriter, r *http.Request) {
	slug := events.AccountSlug(r.PathValue("account"))
	account, err := n.load(r.Context(), slug)
	if err == nil && !n.Ready() {
		err = errNoLeader
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	n.withSlot(slug, func(s *slot) { s.preloaded = account })
	time.AfterFunc(preloadTTL, func() { n.withSlot(slug, func(s *slot) { s.preloaded = nil }) })
}

// Prepare claims an account that is about to be created.
func (n *Node) Prepare(ctx context.Context, slug events.AccountSlug) (*engine.Account, error) {
	if _, known := n.registry.account(slug); !known {
		_ = n.assign(ctx, slug, record{}, n.self.Load().id) // If another node claimed the account first, that node leads it.
	}
	ctx, cancel := context.WithTimeout(ctx, leaderTimeout)
	defer cancel()
	if _, leave, err := n.find(ctx, slug); err == nil && leave != nil {
		defer leave()
		if account := n.options.Engine.Leading(slug); account != nil {
			return account, nil
		}
	}
	return nil, ErrLedElsewhere
}

// List asks every node for its accounts, until every account has been reported.
func (n *Node) List(ctx context.Context) (list []projections.Account, _ error) {
	ctx, cancel := context.WithTimeout(ctx, leaderTimeout)
	defer cancel()
	all := accountsBySlug{}
	err := n.waitUntil(ctx, func() (bool, error) {
		err := n.refresh(ctx)
		nodes, accounts := n.registry.view()
		for id := range nodes {
			if body, err := n.call(ctx, id, "/accounts"); err == nil {
				_ = json.Unmarshal(body, &all) // Missing accounts are requested again.
			}
		}
		return len(all) >= len(accounts), err
	})
	if err != nil {
		return nil, errNoLeader
	}
	for _, slug := range slices.Sorted(maps.Keys(all)) {
		if (&projections.State{Account: all[slug]}).Exists() {
			list = append(list, all[slug])
		}
	}
	return list, nil
}
