package server

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/muster-oncall/muster/internal/transport/outgoing"
	"github.com/muster-oncall/muster/internal/transport/signin"
)

// Off is the value of NATSListen that opens no NATS port.
const Off = "off"

// Storage says where a server keeps its data.
type Storage struct {
	DataDir string
	// NATS is the URL of an existing NATS server. If it is empty, a server is embedded.
	NATS string
	// These are the certificate and credential files for that NATS server.
	NATSCA, NATSCert, NATSKey, NATSCreds string
	// Postgres is the URL of the read models' database. If it is empty, SQLite is used.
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
	// Retention is how long resolved alerts are kept. Zero means forever.
	Retention   time.Duration
	PublicURL   string
	SMTP        string
	SSO         signin.SSO
	WebhookNets []netip.Prefix
	Outgoing    outgoing.Settings
	RetryFor    time.Duration
	// WatchdogURL is requested every WatchdogEvery, as long as the server is able to page.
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
