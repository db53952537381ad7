// Package server puts Muster's parts together, starts them in order, and stops them in reverse.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/cluster"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/feed"
	"github.com/muster-oncall/muster/internal/ops/metrics"
	"github.com/muster-oncall/muster/internal/ops/retention"
	"github.com/muster-oncall/muster/internal/ops/watchdog"
	"github.com/muster-oncall/muster/internal/transport/api"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
	"github.com/muster-oncall/muster/internal/transport/signin"
	"github.com/muster-oncall/muster/internal/transport/slackapp"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/netguard"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	// DefaultRetryFor is how long a delivery is retried unless the configuration says otherwise.
	DefaultRetryFor      = time.Hour
	defaultWatchdogEvery = time.Minute
	minTokenLength       = 20
	// Each stage of a stop gets this long, so that the whole fits in a supervisor's usual ten seconds.
	drainTimeout = 3 * time.Second
)

// Server is a running Muster.
type Server struct {
	// URL is how this machine reaches the HTTP port; NATSURL is empty if no NATS port is open.
	URL, NATSURL string
	// FirstStart means that this start created the account.
	FirstStart bool
	// SignInURL is a one-time link for the owner, after the first start only. It is a secret, and must not be logged.
	SignInURL string

	config Config
	stores
	handler  startupHandler
	http     *http.Server
	channels map[events.Channel]notifier.Channel
	notifier *notifier.Notifier
	guard    netguard.Guard
	network  outgoing.Network
	box      *secrets.Box
	env      commands.Env
	links    links.Links
	engine   *engine.Engine
	accounts api.Accounts
	models   *readmodel.Models
	metrics  *metrics.Metrics
	signIn   *signin.Service
	slack    *slackapp.App
	formats  cluster.Formats
	undo     cleanups
	// These three are nil without --nats, --nats-auth-key-file and --tls-cert.
	node        *cluster.Node
	issuer      *broker.Issuer
	certificate *certificate

	maintenanceToken string
	// disk is nil with --nats.
	disk *disk
}

// Start returns once the server is ready. The context bounds the start only.
func Start(ctx context.Context, config Config) (*Server, error) {
	s := &Server{config: config, guard: netguard.Guard{Allowed: config.WebhookNets}}
	steps := []func(context.Context) error{
		s.checkConfig, s.acquireResources, s.loadKeyAndSettings, s.startEngine, s.bootstrap,
		s.startSignIn, s.openNATS, s.openHTTP, s.startBackgroundJobs,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

// Close shuts down in order: first the listeners, then the deliveries in flight, then the log.
func (s *Server) Close() { s.undo.run() }

// checkConfig rejects an invalid configuration before anything is written.
func (s *Server) checkConfig(context.Context) (err error) {
	for name, token := range map[string]string{"MUSTER_OWNER_TOKEN": s.config.OwnerToken, "MUSTER_OPERATOR_TOKEN": s.config.OperatorToken} {
		if token != "" && len(token) < minTokenLength {
			return fmt.Errorf("%s must have %d characters or more; make one with: openssl rand -hex 24", name, minTokenLength)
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
	if err := checkFileFlags(map[string]string{
		"--secret-key-file": s.config.SecretKeyFile, "--nats-auth-key-file": s.config.NATSAuthKeyFile,
		"--tls-cert": s.config.TLSCert, "--tls-key": s.config.TLSKey, "--ca-file": s.config.Outgoing.CAFile,
	}); err != nil {
		return err
	}
	s.network, err = outgoing.New(s.config.Outgoing)
	if err != nil {
		return err
	}
	s.certificate, err = loadCertificate(s.config)
	if err != nil {
		return err
	}
	if s.config.NATSAuthKeyFile != "" {
		s.issuer, err = loadIssuer(s.config)
		if err != nil {
			return err
		}
	}
	if err := s.config.SSO.Check(); err != nil {
		return err
	}
	if err := s.config.Backups.check(); err != nil {
		return err
	}
	return s.makeChannels()
}

// acquireResources locks the data folder, binds the ports and opens the stores.
func (s *Server) acquireResources(ctx context.Context) error {
	unlock, err := lockDataDir(s.config.DataDir)
	if err != nil {
		return err
	}
	s.undo.add(unlock)
	if s.config.NATS == "" {
		s.disk = openDisk(s.config.DataDir, s.config.Logger)
	}
	listener, err := listen(ctx, "--listen", s.config.Listen)
	if err != nil {
		return err
	}
	s.serveHTTP(listener)
	var natsAddress broker.Port
	if s.listensForNATS() {
		// The port is opened last, but startup should fail now if it is in use.
		probe, err := listen(ctx, "--nats-listen", s.config.NATSListen)
		if err != nil {
			return err
		}
		s.warnIfExposed("--nats-listen", probe.Addr())
		_ = probe.Close()
		natsAddress, _ = parseAddress("--nats-listen", s.config.NATSListen)
		natsAddress.TLS = s.certificate.config()
	}
	return s.openStores(ctx, natsAddress)
}

func (s *Server) listensForNATS() bool { return s.config.NATS == "" && s.config.NATSListen != Off }

func (s *Server) serveHTTP(listener net.Listener) {
	s.warnIfExposed("--listen", listener.Addr())
	s.URL = localURL("http", listener)
	s.http = httpapi.NewServer(&s.handler, s.config.Logger)
	if s.certificate != nil {
		s.URL = localURL("https", listener)
		listener = tls.NewListener(listener, s.certificate.config())
	}
	stopped := background(func(context.Context) { _ = s.http.Serve(listener) })
	s.undo.add(func() {
		_ = s.http.Close()
		stopped()
	})
}

func (s *Server) loadKeyAndSettings(ctx context.Context) error {
	accounts, err := broker.RetryStartup(ctx, s.log.Accounts)
	if err != nil {
		return err
	}
	s.FirstStart = len(accounts) == 0
	s.box, err = loadKey(s.config, s.FirstStart)
	if err != nil {
		return err
	}
	s.links = links.New(cmp.Or(s.config.PublicURL, s.URL), s.box)
	s.env = commands.Env{Vault: s.box, Routing: routing.Settings{Mail: s.config.SMTP != "", RetryFor: cmp.Or(s.config.RetryFor, DefaultRetryFor)}}
	if s.config.NATS != "" {
		s.env.Routing.Cluster = &s.formats
	} else {
		s.env.DiskLow = s.disk.low
	}
	return nil
}

func (s *Server) startEngine(ctx context.Context) error {
	logger := s.config.Logger
	guarded := s.network.Guarded(s.guard)
	s.undo.add(guarded.CloseIdleConnections)
	s.channels[automation.ChannelName] = automation.Channel{Transport: guarded}
	s.notifier = notifier.New(s.channels, logger)
	s.models = readmodel.New(s.sql, s.log, logger)
	var log engine.Log = s.log
	if s.config.NATS == "" {
		log = embeddedLog{Log: s.log, disk: s.disk}
		if s.config.Postgres == "" {
			s.models.LimitGrowth(s.disk.roomForReadModels)
		}
	}
	s.engine = engine.New(engine.Options{
		Log: s.witnessed(log), Notifier: s.notifier, Follower: s.models, Env: s.env, Links: s.links, Logger: logger, OperatorToken: s.config.OperatorToken,
	})
	s.metrics = metrics.New(s.engine, s.models.Lag, s.config.Version)
	findings := &doctor.FindingCounter{Engine: s.engine, Server: s.doctor(), Vault: s.box}
	s.metrics.Findings(findings)
	s.engine.Observe(findings.Observe, s.metrics.Observe, metrics.LogDeliveryProblems(logger), feed.Observer(s.broker))
	s.makeSlackApp()
	stopModels := background(s.models.Run)
	s.undo.add(within(drainTimeout, func(ctx context.Context) {
		stopModels()
		_ = s.models.CatchUp(ctx) // The next start does what is left.
	}))
	s.undo.add(func() {
		s.engine.Close()
		if s.node != nil {
			s.node.Close()
		}
	})
	s.undo.add(within(drainTimeout, s.notifier.Close))
	s.startPolling()
	return s.leadAndFollowEmergencies(ctx)
}

func (s *Server) startBackgroundJobs(context.Context) error {
	logger := s.config.Logger
	s.undo.add(background(s.slack.Run))
	s.watchDisk()
	s.watchOutages()
	s.startBackups()
	if s.config.WatchdogURL != "" {
		every := cmp.Or(s.config.WatchdogEvery, defaultWatchdogEvery)
		s.undo.add(background(watchdog.Watchdog{Every: every, Probe: s.probe, Notifier: s.notifier, Logger: logger}.Run))
	}
	if s.node == nil {
		s.undo.add(background(s.restartFailedStore))
	}
	if s.config.Retention > 0 {
		s.undo.add(background(retention.Retention{Period: s.config.Retention, Log: s.log, Engine: s.engine, Logger: logger}.Run))
	}
	return nil
}

// probe fails on every node while any account has no leader. Otherwise the healthy nodes' pings would hide that account's outage.
func (s *Server) probe(ctx context.Context) error {
	if s.node != nil && (!s.node.Ready() || s.node.Leaderless() > 0) {
		return errors.New("this node has no lease, or an account has no leader")
	}
	if s.diskLow() {
		return errors.New("the disk is down to its reserve, so new alerts are refused")
	}
	return s.engine.Probe(ctx)
}

func (s *Server) doctor() doctor.Server { return doctor.Server{Routing: s.env.Routing, Guard: s.guard} }
