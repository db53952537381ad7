package server

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/muster-oncall/muster/internal/transport/signin"
)

// Off as NATSListen opens no NATS port.
const Off = "off"

// Storage says where a server keeps its data.
type Storage struct {
	DataDir string
	// NATS is the URL of an existing server. With none, one is embedded.
	NATS string
	// These are the files with which to reach it.
	NATSCA, NATSCert, NATSKey, NATSCreds string
	// Postgres is the URL of the read models' database. With none, SQLite is used.
	Postgres string
}

// Config is everything that can be set on a server.
type Config struct {
	Storage
	Listen          string
	NATSListen      string
	SecretKeyFile   string
	TLSCert, TLSKey string
	// NATSAuthKeyFile has the key with which an existing NATS server's clients are admitted.
	NATSAuthKeyFile string
	// Retention is how long alerts are kept once they are over. Zero is for ever.
	Retention   time.Duration
	PublicURL   string
	SMTP        string
	SSO         signin.SSO
	WebhookNets []netip.Prefix
	RetryFor    time.Duration
	// WatchdogURL is fetched every so often, for as long as the server could page.
	WatchdogURL   string
	WatchdogEvery time.Duration
	Backups       Backups
	// AcceptDataLoss lets one start go on with what is left of a damaged log.
	AcceptDataLoss bool
	// OwnerToken is used by the first start only.
	OwnerToken    string
	OperatorToken string
	Version       string
	Logger        *slog.Logger
}
