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
	// A request waits this long for its account to have a leader, which outlasts a dead node's lease.
	leaderPatience = leaseTime + 2*time.Second
	// hopsHeader has a mark for each time that a request has been passed on.
	hopsHeader = "Muster-Hops"
	maxHops    = 4
)

type hopsKey struct{}

var (
	// ErrLedElsewhere means that another node was first to claim an account.
	ErrLedElsewhere = commands.Refuse(commands.Unavailable, "another node has just taken this account; try again shortly")

	errNoLeader   = commands.Refuse(commands.Unavailable, "the log cannot be reached, or the account is between two nodes; try again shortly")
	errUnanswered = commands.Refuse(commands.Unavailable,
		"the node that leads the account did not answer, and may have taken the request; try again with the same Idempotency-Key")
)

// PassedOn reports whether a request has come from another node, which no client can pretend.
func PassedOn(r *http.Request) bool { return r.Context().Value(hopsKey{}) != nil }

// First returns the first of the slugs that is an account's, or none.
func (n *Node) First(ctx context.Context, slugs ...events.AccountSlug) (events.AccountSlug, error) {
	fresh := false
	for _, slug := range slugs {
		_, known := n.board.account(slug)
		if !known && !fresh {
			// It may be only a moment old.
			if n.refresh(ctx) != nil {
				return "", errNoLeader
			}
			_, known = n.board.account(slug)
			fresh = true
		}
		if known {
			return slug, nil
		}
	}
	return "", nil
}

// find waits for an account's leader. If that is this node, the account stays here until leave is called, or nearly so.
func (n *Node) find(ctx context.Context, slug events.AccountSlug) (leader events.NodeID, leave func(), err error) {
	err = n.until(ctx, func() (bool, error) {
		self := n.self.Load()
		if !n.conn.IsConnected() {
			return false, errNoLeader
		}
		n.withSeat(slug, func(s *seat) {
			if s.lease == self && self.held() {
				s.requests++
				leave = func() { n.leave(slug) }
			}
		})
		claim, _ := n.board.account(slug)
		_, present := n.board.node(claim.Node)
		leader = claim.Node
		return leave != nil || present && leader != self.id && self.held(), nil
	})
	if err != nil {
		return "", nil, errNoLeader
	}
	return leader, leave, nil
}

func (n *Node) leave(slug events.AccountSlug) {
	awaited := false
	n.withSeat(slug, func(s *seat) {
		s.requests--
		awaited = s.lease == nil
	})
	if awaited {
		n.announce()
	}
}

// Here runs a task if this node leads the account, or comes to lead it while it has no leader.
func (n *Node) Here(ctx context.Context, slug events.AccountSlug, task func()) {
	ctx, cancel := context.WithTimeout(ctx, leaderPatience)
	defer cancel()
	_ = n.until(ctx, func() (bool, error) {
		_, leave, _ := n.find(ctx, slug)
		if leave != nil {
			defer leave()
			task()
		}
		// The leader on the board may be dead, so only time shows that it was not this node's turn.
		return leave != nil, nil
	})
}

// Serve has a request served by the account's leader.
func (n *Node) Serve(w http.ResponseWriter, r *http.Request, slug events.AccountSlug, local http.Handler) {
	patient, cancel := context.WithTimeout(r.Context(), leaderPatience)
	defer cancel()
	if PassedOn(r) && n.options.Engine.Leading(slug) == nil {
		// The sender may know of a hand-over that this node does not, and would only be sent the request back.
		_ = n.refresh(patient) // What fails here fails below too.
	}
	err := n.until(patient, func() (bool, error) {
		leader, leave, err := n.find(patient, slug)
		if err != nil {
			return false, err
		}
		if leave == nil {
			return n.forward(w, r, leader)
		}
		defer leave()
		account := n.options.Engine.Leading(slug)
		local.ServeHTTP(&unlessMoved{ResponseWriter: w, moved: func() bool { return account == nil || n.options.Engine.Leading(slug) != account }}, r)
		return true, nil
	})
	if errors.Is(err, errUnanswered) {
		httpapi.WriteProblem(w, n.options.Logger, errUnanswered)
	} else if err != nil {
		httpapi.WriteProblem(w, n.options.Logger, errNoLeader)
	}
}

// forward reports false if the node could not be reached, and nothing of the request has been used up.
func (n *Node) forward(w http.ResponseWriter, r *http.Request, to events.NodeID) (answered bool, failure error) {
	hops, _ := r.Context().Value(hopsKey{}).(string)
	if len(hops) >= maxHops {
		return false, errNoLeader
	}
	ctx, cancel := n.whilePresent(r.Context(), to)
	defer cancel()
	out := r.WithContext(ctx)
	out.Body, answered = io.NopCloser(r.Body), true
	(&httputil.ReverseProxy{
		Transport: n.tunnel.transport, ErrorLog: slog.NewLogLogger(n.options.Logger.Handler(), slog.LevelDebug),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.Out.URL.Scheme, p.Out.URL.Host, p.Out.URL.RawQuery = "http", string(to), p.In.URL.RawQuery
			p.Out.Header.Set(hopsHeader, hops+"x")
			p.Out.Header.Set(httpapi.ForwardedFor, httpapi.ClientAddress(p.In).String())
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) {
			answered = false
			if !errors.Is(err, errUnreachable) {
				failure = errUnanswered
			}
		},
	}).ServeHTTP(w, out)
	return answered, failure
}

// unlessMoved keeps a slow request from being told that its key is unknown, which a producer would
// not retry, only because the account has left this node meanwhile.
type unlessMoved struct {
	http.ResponseWriter
	moved    func() bool
	replaced bool
}

func (u *unlessMoved) WriteHeader(status int) {
	u.replaced = status >= http.StatusBadRequest && status < http.StatusInternalServerError && u.moved()
	if u.replaced {
		httpapi.WriteProblem(u.ResponseWriter, nil, errNoLeader)
		return
	}
	u.ResponseWriter.WriteHeader(status)
}

func (u *unlessMoved) Write(data []byte) (int, error) {
	if u.replaced {
		return len(data), nil
	}
	return u.ResponseWriter.Write(data)
}

func (u *unlessMoved) Unwrap() http.ResponseWriter { return u.ResponseWriter }
