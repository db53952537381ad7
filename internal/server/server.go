// Package server puts Muster's parts together, starts them in order, and stops them in reverse.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/api"
	"github.com/muster-oncall/muster/internal/callbacks"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/feed"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/internal/metrics"
	"github.com/muster-oncall/muster/internal/secrets"
	"github.com/muster-oncall/muster/internal/watchdog"
	"github.com/muster-oncall/muster/internal/web"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	// DefaultRetryFor is how long a delivery is retried unless the configuration says otherwise.
	DefaultRetryFor      = time.Hour
	defaultWatchdogEvery = time.Minute
	shortestToken        = 20
	// Each stage of a stop gets this long, so that the whole fits in a supervisor's usual ten seconds.
	drainTimeout = 3 * time.Second
)

// Server is a running Muster.
type Server struct {
	// URL is how this machine reaches the HTTP port; NATSURL is empty if no NATS port is open.
	URL, NATSURL string
	// FirstStart means that this start created the account.
	FirstStart bool

	config Config
	stores
	front    front
	http     *http.Server
	channels map[events.Channel]notifier.Channel
	notifier *notifier.Notifier
	guard    netguard.Guard
	box      *secrets.Box
	env      commands.Env
	links    links.Links
	engine   *engine.Engine
	accounts api.Accounts
	models   *readmodel.Models
	metrics  *metrics.Metrics
	undo     cleanups
}

// Start returns once the server is ready. The context bounds the start only.
func Start(ctx context.Context, config Config) (*Server, error) {
	s := &Server{config: config, guard: netguard.Guard{Allowed: config.WebhookNets}}
	for _, step := range []func(context.Context) error{s.check, s.claim, s.load, s.run, s.bootstrap, s.openDoors} {
		if err := step(ctx); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

// Close drains and stops: first the doors, then the deliveries under way, then the log.
func (s *Server) Close() { s.undo.run() }

// check refuses a bad configuration before anything is written.
func (s *Server) check(context.Context) error {
	for name, token := range map[string]string{"MUSTER_OWNER_TOKEN": s.config.OwnerToken, "MUSTER_OPERATOR_TOKEN": s.config.OperatorToken} {
		if token != "" && len(token) < shortestToken {
			return fmt.Errorf("%s must have %d characters or more; make one with: openssl rand -hex 24", name, shortestToken)
		}
	}
	if s.config.OwnerToken != "" && s.config.OwnerToken == s.config.OperatorToken {
		return errors.New("MUSTER_OWNER_TOKEN and MUSTER_OPERATOR_TOKEN must differ")
	}
	for flag, given := range map[string]string{"--public-url": s.config.PublicURL, "--watchdog-url": s.config.WatchdogURL} {
		if u, err := url.Parse(given); given != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
			return fmt.Errorf("%s is not a URL; write one like https://muster.example.org", flag)
		}
	}
	return s.makeChannels()
}

// claim takes the data folder and the ports, and opens the stores.
func (s *Server) claim(ctx context.Context) error {
	unlock, err := lockDataDir(s.config.DataDir)
	if err != nil {
		return err
	}
	s.undo.add(unlock)
	listener, err := listen(ctx, "--listen", s.config.Listen)
	if err != nil {
		return err
	}
	s.serveHTTP(listener)
	var natsAddress hostPort
	if s.listensForNATS() {
		// The port is opened last, but one that is taken should stop the start now.
		probe, err := listen(ctx, "--nats-listen", s.config.NATSListen)
		if err != nil {
			return err
		}
		_ = probe.Close()
		natsAddress, _ = parseAddress("--nats-listen", s.config.NATSListen)
	}
	s.stores, err = s.config.open(ctx, natsAddress, s.config.Logger, &s.undo)
	return err
}

func (s *Server) listensForNATS() bool { return s.config.NATS == "" && s.config.NATSListen != Off }

func (s *Server) serveHTTP(listener net.Listener) {
	s.URL = localURL(listener)
	s.http = &http.Server{
		Handler: &s.front, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(s.config.Logger.Handler(), slog.LevelWarn),
	}
	stopped := s.background(func(context.Context) { _ = s.http.Serve(listener) })
	s.undo.add(func() {
		_ = s.http.Close()
		stopped()
	})
}

// background runs a task, and returns the function that ends it and waits for it.
func (s *Server) background(task func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		task(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}

func draining(drain func(context.Context)) func() {
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
		defer cancel()
		drain(ctx)
	}
}

func (s *Server) load(ctx context.Context) error {
	accounts, err := s.log.Accounts(ctx)
	if err != nil {
		return err
	}
	s.FirstStart = len(accounts) == 0
	if s.box, err = loadKey(s.config, s.FirstStart); err != nil {
		return err
	}
	s.links = links.New(cmp.Or(s.config.PublicURL, s.URL), s.box)
	s.env = commands.Env{Vault: s.box, Routing: routing.Settings{Mail: s.config.SMTP != "", RetryFor: cmp.Or(s.config.RetryFor, DefaultRetryFor)}}
	return nil
}

func (s *Server) run(ctx context.Context) error {
	logger := s.config.Logger
	s.notifier, s.models = notifier.New(s.channels, logger), readmodel.New(s.sql, s.log, logger)
	s.engine = engine.New(engine.Options{
		Log: s.log, Notifier: s.notifier, Follower: s.models, Env: s.env, Links: s.links, Logger: logger, OperatorToken: s.config.OperatorToken,
	})
	s.metrics = metrics.New(s.engine, s.models.Lag, s.config.Version)
	s.engine.Observe(s.metrics.Observe, metrics.LogTrouble(logger), feed.Observer(s.broker))
	stopModels := s.background(s.models.Run)
	s.undo.add(draining(func(ctx context.Context) {
		stopModels()
		_ = s.models.CatchUp(ctx) // The next start does what is left.
	}))
	s.undo.add(s.engine.Close)
	s.undo.add(draining(s.notifier.Close))
	sole := engine.Sole{Engine: s.engine}
	s.accounts = sole
	err := sole.Start(ctx)
	if errors.Is(err, secrets.ErrWrongKey) {
		return fmt.Errorf("%w; name the right one with --secret-key-file", secrets.ErrWrongKey)
	}
	return err
}

// bootstrap creates the first account, and leaves the CLI what it needs.
func (s *Server) bootstrap(ctx context.Context) error {
	local, _ := ReadLocal(s.config.DataDir) // There is none at first.
	local.URL = s.URL
	token := s.config.OwnerToken
	if s.FirstStart {
		if local.Token = ""; token == "" {
			token = s.box.NewToken(engine.DefaultAccount)
			local.Token = token
		}
	} else if _, err := s.engine.Authenticate(token); token != "" && err != nil {
		s.config.Logger.Warn("MUSTER_OWNER_TOKEN is not a valid token; it is read by the first start only")
	}
	// Saved before the account exists, so that no crash can leave an account that nobody has the token of.
	if err := local.save(s.config.DataDir); err != nil || !s.FirstStart {
		return err
	}
	account, err := s.accounts.Prepare(ctx, engine.DefaultAccount)
	if err != nil {
		return err
	}
	return engine.Caller{Account: account, Credential: commands.Operator}.Do(ctx, func(tx *commands.Tx) error {
		_, err := tx.CreateAccount(commands.NewAccount{Slug: string(engine.DefaultAccount)}, token)
		return err
	})
}

func (s *Server) openDoors(ctx context.Context) (err error) {
	logger := s.config.Logger
	published := intake.Stream{JetStream: s.broker.JetStream, Replicas: s.broker.Replicas(), Engine: s.engine, Counter: s.metrics, Logger: logger}
	if _, err := published.Ensure(ctx); err != nil {
		return err
	}
	s.undo.add(s.background(published.Run))
	if s.listensForNATS() {
		if s.NATSURL, err = s.broker.Listen(feed.Admit(s.engine)); err != nil {
			return fmt.Errorf("cannot listen on %s (%w); choose another address with --nats-listen", s.config.NATSListen, err)
		}
	}
	mux := http.NewServeMux()
	(&api.API{
		Engine: s.engine, Accounts: s.accounts, Models: s.models, Env: s.env, Guard: s.guard, Links: s.links,
		Counter: s.metrics, Logger: logger, Version: s.config.Version,
	}).Register(mux)
	intake.Senders{Engine: s.engine, Links: s.links, Counter: s.metrics, Logger: logger}.Register(mux)
	callbacks.Twilio{Engine: s.engine, Notifier: s.notifier, Vault: s.box, Links: s.links, Logger: logger}.Register(mux)
	web.Pages{Engine: s.engine, Links: s.links, Logger: logger}.Register(mux)
	mux.Handle("GET /metrics", s.metrics.Handler())
	mux.HandleFunc("GET /readyz", s.ready)
	s.front.routes.Store(new(httpdoor.WithProblems(mux)))
	s.undo.add(draining(func(ctx context.Context) { _ = s.http.Shutdown(ctx) }))
	if s.config.WatchdogURL != "" {
		every := cmp.Or(s.config.WatchdogEvery, defaultWatchdogEvery)
		s.undo.add(s.background(watchdog.Watchdog{Every: every, Probe: s.engine.Probe, Notifier: s.notifier, Logger: logger}.Run))
	}
	return nil
}

// ready leaves the read models out on purpose: a server without them can still page.
func (s *Server) ready(w http.ResponseWriter, _ *http.Request) {
	if !s.broker.Connected() || !s.engine.Healthy() {
		httpdoor.NewProblem(http.StatusServiceUnavailable, "the log cannot be written").Write(w)
		return
	}
	writeOK(w)
}
