package cluster

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

const (
	// leaderTimeout is how long a request waits for its account to have a leader. It is longer than a dead node's lease.
	leaderTimeout = leaseTime + 2*time.Second
	// hopsHeader has one character for each time that a request has been forwarded.
	hopsHeader = "Muster-Hops"
	maxHops    = 4
)

type hopsKey struct{}

var (
	// ErrLedElsewhere means that another node was first to claim an account.
	ErrLedElsewhere = commands.Refuse(commands.Unavailable, "another node has just taken this account; try again shortly")

	errNoLeader   = commands.Refuse(commands.Unavailable, "the log cannot be reached, or the account is between two nodes; try again shortly")
	errNoResponse = commands.Refuse(commands.Unavailable,
		"the node that leads the account did not answer, and may have taken the request; try again with the same Idempotency-Key")
)

// IsForwarded reports whether another node forwarded the request. A client cannot fake this.
func IsForwarded(r *http.Request) bool { return r.Context().Value(hopsKey{}) != nil }

// FirstKnown returns the first slug that names an account, or "".
func (n *Node) FirstKnown(ctx context.Context, slugs ...events.AccountSlug) (events.AccountSlug, error) {
	fresh := false
	for _, slug := range slugs {
		_, known := n.registry.account(slug)
		if !known && !fresh {
			// The account may have been created a moment ago.
			if n.refresh(ctx) != nil {
				return "", errNoLeader
			}
			_, known = n.registry.account(slug)
			fresh = true
		}
		if known {
			return slug, nil
		}
	}
	return "", nil
}

// find waits for an account's leader. If that is this node, done is not nil, and a hand-over waits up to drainTime for it to be called.
func (n *Node) find(ctx context.Context, slug events.AccountSlug) (leader events.NodeID, done func(), err error) {
	err = n.waitUntil(ctx, func() (bool, error) {
		self := n.self.Load()
		if !n.conn.IsConnected() {
			return false, errNoLeader
		}
		n.withSlot(slug, func(s *slot) {
			if s.lease == self && self.held() {
				s.requests++
				done = func() { n.endRequest(slug) }
			}
		})
		claim, _ := n.registry.account(slug)
		_, present := n.registry.node(claim.Node)
		leader = claim.Node
		ledElsewhere := present && leader != self.id && self.held()
		return done != nil || ledElsewhere, nil
	})
	if err != nil {
		return "", nil, errNoLeader
	}
	return leader, done, nil
}

func (n *Node) endRequest(slug events.AccountSlug) {
	awaited := false
	n.withSlot(slug, func(s *slot) {
		s.requests--
		awaited = s.lease == nil
	})
	if awaited {
		n.signalChange()
	}
}

// RunIfLeader runs a task if this node leads the account, or comes to lead it while it has no leader.
func (n *Node) RunIfLeader(ctx context.Context, slug events.AccountSlug, task func()) {
	ctx, cancel := context.WithTimeout(ctx, leaderTimeout)
	defer cancel()
	_ = n.waitUntil(ctx, func() (bool, error) {
		_, done, _ := n.find(ctx, slug)
		if done != nil {
			defer done()
			task()
		}
		// The recorded leader may be dead, so keep waiting in case this node takes over.
		return done != nil, nil
	})
}

// Serve serves a request locally if this node leads the account, and otherwise forwards it to the leader.
func (n *Node) Serve(w http.ResponseWriter, r *http.Request, slug events.AccountSlug, local http.Handler) {
	waiting, cancel := context.WithTimeout(r.Context(), leaderTimeout)
	defer cancel()
	if IsForwarded(r) && n.options.Engine.Leading(slug) == nil {
		// The forwarding node may know of a hand-over that this node has not seen. Without a refresh, the request would bounce back.
		_ = n.refresh(waiting) // Any failure recurs below.
	}
	err := n.waitUntil(waiting, func() (bool, error) {
		leader, done, err := n.find(waiting, slug)
		if err != nil {
			return false, err
		}
		if done == nil {
			return n.forward(w, r, leader)
		}
		defer done()
		account := n.options.Engine.Leading(slug)
		moved := func() bool { return account == nil || n.options.Engine.Leading(slug) != account }
		local.ServeHTTP(&handOverWriter{ResponseWriter: w, moved: moved}, r)
		return true, nil
	})
	if errors.Is(err, errNoResponse) {
		httpapi.WriteProblem(w, n.options.Logger, errNoResponse)
	} else if err != nil {
		httpapi.WriteProblem(w, n.options.Logger, errNoLeader)
	}
}

// forward proxies a request to another node. It returns false and no error if the node was
// unreachable, in which case the request is unread and can be retried.
func (n *Node) forward(w http.ResponseWriter, r *http.Request, to events.NodeID) (responded bool, failure error) {
	hops, _ := r.Context().Value(hopsKey{}).(string)
	if len(hops) >= maxHops {
		return false, errNoLeader
	}
	ctx, cancel := n.whilePresent(r.Context(), to)
	defer cancel()
	out := r.WithContext(ctx)
	out.Body = io.NopCloser(r.Body)
	responded = true
	proxy := &httputil.ReverseProxy{
		Transport: n.tunnel.transport,
		ErrorLog:  slog.NewLogLogger(n.options.Logger.Handler(), slog.LevelDebug),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.Out.URL.Scheme = "http"
			p.Out.URL.Host = string(to)
			p.Out.URL.RawQuery = p.In.URL.RawQuery
			p.Out.Header.Set(hopsHeader, hops+"x")
			p.Out.Header.Set(httpapi.ForwardedFor, httpapi.ClientAddress(p.In).String())
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) {
			responded = false
			if !errors.Is(err, errUnreachable) {
				failure = errNoResponse
			}
		},
	}
	proxy.ServeHTTP(w, out)
	return responded, failure
}

// handOverWriter replaces a 4xx response with a 503 if the account left this node during the request. Otherwise a
// slow request could be told that its key is unknown, and a producer would not retry that.
type handOverWriter struct {
	http.ResponseWriter
	moved    func() bool
	replaced bool
}

func (u *handOverWriter) WriteHeader(status int) {
	u.replaced = status >= http.StatusBadRequest && status < http.StatusInternalServerError && u.moved()
	if u.replaced {
		httpapi.WriteProblem(u.ResponseWriter, nil, errNoLeader)
		return
	}
	u.ResponseWriter.WriteHeader(status)
}

func (u *handOverWriter) Write(data []byte) (int, error) {
	if u.replaced {
		return len(data), nil
	}
	return u.ResponseWriter.Write(data)
}

func (u *handOverWriter) Unwrap() http.ResponseWriter { return u.ResponseWriter }
