package server

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/feed"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/api"
	"github.com/muster-oncall/muster/internal/transport/callbacks"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/internal/transport/web"
)

func (s *Server) openNATS(ctx context.Context) (err error) {
	published := intake.NewStream(intake.StreamOptions{
		JetStream: s.broker.JetStream, Replicas: s.broker.Replicas(), Remote: s.node != nil, Witness: s.witness,
		Log: s.log, Engine: s.engine, Env: s.env, Counter: s.metrics, Logger: s.config.Logger,
	})
	s.metrics.Intake(s.engine, published)
	if _, err := broker.RetryStartup(ctx, published.Ensure); err != nil {
		return err
	}
	s.undo.add(background(published.Run))
	if s.listensForNATS() {
		stop, err := (&intake.Front{Stream: published, Reserve: s.disk.reserve}).Start()
		if err != nil {
			return err
		}
		s.undo.add(within(drainTimeout, stop))
		s.NATSURL, err = s.broker.Listen(feed.Admit(s.engine))
		if err != nil {
			return fmt.Errorf("cannot listen on %s (%w); choose another address with --nats-listen", s.config.NATSListen, err)
		}
	}
	if s.issuer == nil {
		return nil
	}
	// Every node is asked, and the one that leads the token's account answers.
	stop, err := s.broker.ServeCallouts(s.issuer, feed.Admit(s.engine), func(ctx context.Context, token string, answer func()) {
		if slug, err := s.accountOfKeys(ctx, token); slug != "" {
			s.node.RunIfLeader(ctx, slug, answer)
		} else if err == nil {
			answer()
		}
	})
	if err == nil {
		s.undo.add(stop)
	}
	return err
}

func (s *Server) openHTTP(context.Context) error {
	logger := s.config.Logger
	mux := http.NewServeMux()
	closing := make(chan struct{})
	s.http.RegisterOnShutdown(sync.OnceFunc(func() { close(closing) }))
	backtests := new(queries.Backtests)
	bodies := payload.NewBudget()
	rest := &api.API{
		Engine: s.engine, Accounts: s.accounts, Models: s.models, Env: s.env, Doctor: s.doctor(), Links: s.links,
		Counter: s.metrics, Logger: logger, Version: s.config.Version, Closing: closing, Backtests: backtests, Bodies: bodies, SignIn: s.signIn,
	}
	rest.Register(mux)
	intake.Senders{Engine: s.engine, Links: s.links, Counter: s.metrics, Logger: logger, Bodies: bodies}.Register(mux)
	callbacks.Twilio{Engine: s.engine, Notifier: s.notifier, Vault: s.box, Links: s.links, Logger: logger}.Register(mux)
	s.slack.Register(mux)
	app := &web.App{
		Engine: s.engine, Models: s.models, Env: s.env, Doctor: s.doctor(), Links: s.links, SignIn: s.signIn,
		Counter: s.metrics, Backtests: backtests, Bodies: bodies, Document: rest.Document, Logger: logger, Closing: closing,
	}
	if nats, err := url.Parse(s.NATSURL); err == nil {
		app.NATSPort = nats.Port()
	}
	app.Register(mux)
	mux.HandleFunc("GET "+BackupPath, s.serveBackup)
	mux.HandleFunc("GET "+VerifyPath, s.serveVerify)
	mux.Handle("GET /metrics", s.metrics.Handler())
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if s.ready() {
			writeOK(w)
		} else {
			httpapi.NewProblem(http.StatusServiceUnavailable, "the log cannot be written, or the server is stopping").Write(w)
		}
	})
	s.registerGauges()
	local := app.WithNotFound(httpapi.WithProblems(mux))
	routed := s.forwardToLeader(local)
	s.handler.open(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// These are about this node, whatever token a scraper sends along.
		if r.URL.Path == "/metrics" || r.URL.Path == "/readyz" {
			local.ServeHTTP(w, r)
		} else {
			routed.ServeHTTP(w, r)
		}
	}))
	s.undo.add(within(drainTimeout, func(ctx context.Context) { _ = s.http.Shutdown(ctx) }))
	if s.node != nil {
		s.undo.add(within(handOverTimeout, s.node.Leave))
	}
	return nil
}

// ready leaves the read models out on purpose: a server without them can still page.
func (s *Server) ready() bool {
	return s.broker.Connected() && s.engine.Healthy() && (s.node == nil || s.node.Ready())
}

func (s *Server) registerGauges() {
	nodes := func() int { return 1 }
	leaderless := func() int { return 0 }
	if s.node != nil {
		nodes, leaderless = s.node.Nodes, s.node.Leaderless
	} else {
		s.metrics.Gauge("disk_free_bytes", "Free space for the embedded log.", func() int { return int(freeBytes(s.config.DataDir)) })
	}
	s.metrics.Gauge("ready", "1 while /readyz answers 200.", func() int {
		if s.ready() {
			return 1
		}
		return 0
	})
	s.metrics.Gauge("accounts_led", "Accounts that this node leads.", func() int { return len(s.engine.Accounts()) })
	s.metrics.Gauge("cluster_nodes", "Nodes that hold a lease, as far as this one knows.", nodes)
	s.metrics.Gauge("accounts_without_leader", "Accounts that no node leads, as far as this one knows.", leaderless)
}
