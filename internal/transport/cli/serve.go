package cli

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
)

func storageFlags(cmd *cobra.Command, storage *server.Storage) {
	flags := cmd.Flags()
	flags.StringVar(&storage.DataDir, "data", defaultDataDir, "the `folder` for the embedded log, the SQLite file and the secret key")
	flags.StringVar(&storage.NATS, "nats", "", "the `URL` of an existing JetStream server, instead of the embedded one")
	flags.StringVar(&storage.NATSCA, "nats-ca", "", "a `file` with the CA certificates for the --nats server, instead of the system's")
	flags.StringVar(&storage.NATSCert, "nats-cert", "", "the `file` with a client certificate for the --nats server")
	flags.StringVar(&storage.NATSKey, "nats-key", "", "the `file` with the private key for --nats-cert")
	flags.StringVar(&storage.NATSCreds, "nats-creds", "", "a credentials `file` for the --nats server")
	flags.StringVar(&storage.Postgres, "postgres", "", "the `URL` of a PostgreSQL database for the read models, instead of SQLite")
}

func outgoingFlags(cmd *cobra.Command, settings *outgoing.Settings) {
	flags := cmd.Flags()
	flags.StringVar(&settings.Proxy, "proxy", "", "the `URL` of a proxy for all outgoing HTTP: http://user:password@host:3128")
	flags.StringVar(&settings.NoProxy, "no-proxy", "", "a comma-separated `list` of domains, addresses and ranges that are reached without --proxy")
	flags.StringVar(&settings.CAFile, "ca-file", "", "a `file` with CA certificates to trust for outgoing HTTP and email, beside the system's")
}

func (a *app) serve() *cobra.Command {
	config := server.Config{Version: version()}
	var logging logSettings
	cmd := command("serve", "Run the server", "muster serve\nmuster serve --listen :8080 --public-url https://muster.example.org",
		func(ctx context.Context, _ []string) error {
			config.OwnerToken, config.OperatorToken = getenv("MUSTER_OWNER_TOKEN"), getenv("MUSTER_OPERATOR_TOKEN")
			config.Logger = logging.logger(a)
			return a.runServer(ctx, config)
		})
	storageFlags(cmd, &config.Storage)
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", defaultListen, "the `address` for the API, /metrics, /healthz and /readyz")
	flags.StringVar(&config.NATSListen, "nats-listen", "127.0.0.1:4222", "the embedded NATS server's `address` for producers, or off")
	flags.StringVar(&config.SecretKeyFile, "secret-key-file", "", "the `file` with the key that encrypts secrets (default: generated in the data folder)")
	flags.StringVar(&config.TLSCert, "tls-cert", "", "the `file` with the certificate chain for HTTP and the embedded NATS server")
	flags.StringVar(&config.TLSKey, "tls-key", "", "the `file` with the private key for --tls-cert")
	flags.StringVar(&config.NATSAuthKeyFile, "nats-auth-key-file", "", "the `file` with the key that authorizes producers on an existing NATS server")
	durationFlag(cmd, &config.Retention, "retention", "how long alerts are kept after they are resolved (default: forever)")
	flags.StringVar(&config.PublicURL, "public-url", "", "the base `URL` for links in notifications and for signing in (default: from --listen)")
	flags.StringVar(&config.SMTP, "smtp", "", "the `URL` for outgoing email: smtp://user:password@host:587?from=muster@example.org")
	rangesFlag(cmd, &config.WebhookNets, "allow-webhook-net", "a private or loopback range that contacts and connectors may reach; can be repeated")
	durationFlag(cmd, &config.RetryFor, "retry-for", "how long a failing delivery is retried (default 1h)")
	flags.StringVar(&config.WatchdogURL, "watchdog-url", "", "a `URL` to ping regularly while this server is able to page")
	durationFlag(cmd, &config.WatchdogEvery, "watchdog-every", "how often --watchdog-url is pinged (default 1m)")
	flags.BoolVar(&config.AcceptDataLoss, "accept-data-loss", false, "start with what is left of a damaged log, this time only; the loss is recorded as an event")
	outgoingFlags(cmd, &config.Outgoing)
	ssoFlags(cmd, &config.SSO)
	backupFlags(cmd, &config.Backups)
	logging.addFlags(cmd)
	allowEnvironment(flags)
	return cmd
}

func (a *app) runServer(ctx context.Context, config server.Config) error {
	running, err := server.Start(ctx, config)
	if err != nil && ctx.Err() != nil {
		return nil //nolint:nilerr // A signal interrupted the startup, which counts as a clean shutdown.
	}
	if err != nil {
		return err
	}
	rememberDataDir(config.DataDir)
	config.Logger.Info("ready", "url", running.URL, "nats", cmp.Or(running.NATSURL, server.Off), "data", config.DataDir, "version", config.Version)
	if running.FirstStart && config.OwnerToken == "" {
		a.say("Created the account default. Its owner's token is in %s, where the CLI finds it.", server.LocalPath(config.DataDir))
		a.say("Next, in another terminal: muster whoami")
	}
	if running.SignInURL != "" {
		a.say("Sign in as the owner, once and within a day: %s", running.SignInURL)
		a.say("For another link: muster sign-in-link")
	}
	<-ctx.Done()
	config.Logger.Info("stopping")
	running.Close()
	config.Logger.Info("stopped")
	return nil
}

type logSettings struct {
	level slog.Level
	json  bool
}

func (l *logSettings) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(funcFlag{"level", func(text string) error {
		if l.level.UnmarshalText([]byte(text)) != nil {
			return errors.New("use debug, info, warn or error")
		}
		return nil
	}}, "log-level", "debug, info (the default), warn or error")
	cmd.Flags().Var(funcFlag{"format", func(text string) error {
		l.json = text == "json"
		if !l.json && text != "text" {
			return errors.New("use text or json")
		}
		return nil
	}}, "log-format", "text (the default) or json")
}

// errorLogger logs only errors, for commands that print their own output.
func (a *app) errorLogger() *slog.Logger {
	settings := logSettings{level: slog.LevelError}
	return settings.logger(a)
}

func (l *logSettings) logger(a *app) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.level}
	if l.json {
		return slog.New(slog.NewJSONHandler(a.errOut, options))
	}
	return slog.New(slog.NewTextHandler(a.errOut, options))
}
