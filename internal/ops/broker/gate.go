package broker

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/muster-oncall/muster/internal/base/secrets"
)

// Grant is what one client may do. Its zero fields grant nothing.
type Grant struct {
	// Holder identifies the client. Different holders cannot see each other's replies.
	Holder  string
	Publish []string
	// ForwardTo returns the subject to which the embedded server forwards what the client publishes.
	ForwardTo func(subject string) string
	Subscribe string
	// Until is when the client is disconnected, if ever.
	Until time.Time
}

func (g Grant) key() string {
	return string(secrets.Hash(fmt.Sprint(g.Holder, g.Publish, g.Subscribe)))
}

// Admit says what the holder of a token may do, and reports false for an unknown token.
type Admit func(token string) (Grant, bool)

// gate authenticates the embedded server's clients.
//
// Permissions alone are not enough: a client could name the log as its reply subject, and the stream
// would write its acknowledgement there; or it could listen to _INBOX.> and hear every reply. So each
// holder gets a NATS account of its own, which imports the granted subjects and nothing else.
type gate struct {
	server   *server.Server
	ownToken string
	logger   *slog.Logger

	mu       sync.Mutex
	admit    Admit
	accounts map[string]*server.Account
	clients  map[uint64]client
	pruneAt  int
}

type client struct {
	token string
	grant Grant
}

func newGate(ownToken string, logger *slog.Logger) *gate {
	return &gate{ownToken: ownToken, logger: logger, accounts: map[string]*server.Account{}, clients: map[uint64]client{}}
}

func (g *gate) open(admit Admit) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.admit = admit
}

// Check implements [server.Authentication].
func (g *gate) Check(c server.ClientAuthentication) bool {
	token := cmp.Or(c.GetOpts().Token, c.GetOpts().Password)
	if subtle.ConstantTimeCompare([]byte(token), []byte(g.ownToken)) == 1 {
		c.RegisterUser(&server.User{Username: "muster", Account: g.server.GlobalAccount()})
		return true
	}
	// The lock is held until the client is recorded, so that a revocation cannot be missed.
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.admit == nil {
		return false
	}
	grant, ok := g.admit(token)
	if !ok {
		return false
	}
	account, err := g.accountFor(grant)
	if err != nil {
		g.logger.Error("cannot admit a NATS client", "error", err)
		return false
	}
	c.RegisterUser(&server.User{Username: grant.Holder, Account: account, Permissions: permissions(grant), ConnectionDeadline: grant.Until})
	g.prune()
	g.clients[c.GetID()] = client{token, grant}
	return true
}

func permissions(grant Grant) *server.Permissions {
	if grant.Subscribe != "" {
		return &server.Permissions{
			Publish:   &server.SubjectPermission{Deny: []string{">"}},
			Subscribe: &server.SubjectPermission{Allow: []string{grant.Subscribe}},
		}
	}
	// A producer may choose any inbox outside Muster's subjects: its account holds nothing else.
	return &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: grant.Publish},
		Subscribe: &server.SubjectPermission{Deny: []string{"muster.>", "$JS.>", "$SYS.>"}},
	}
}

func (g *gate) accountFor(grant Grant) (*server.Account, error) {
	if account := g.accounts[grant.key()]; account != nil {
		return account, nil
	}
	account, _ := g.server.LookupOrRegisterAccount(grant.key())
	own, only := g.server.GlobalAccount(), []*server.Account{account}
	var err error
	for _, subject := range grant.Publish {
		err = errors.Join(err, own.AddServiceExport(grant.ForwardTo(subject), only), account.AddServiceImport(own, subject, grant.ForwardTo(subject)))
	}
	if grant.Subscribe != "" {
		err = errors.Join(err, own.AddStreamExport(grant.Subscribe, only), account.AddStreamImport(own, grant.Subscribe, ""))
	}
	if err != nil {
		return nil, err
	}
	g.accounts[grant.key()] = account
	return account, nil
}

// prune forgets closed connections, because the server does not report them.
func (g *gate) prune() {
	if len(g.clients) < g.pruneAt {
		return
	}
	for id := range g.clients {
		if g.server.GetClient(id) == nil {
			delete(g.clients, id)
		}
	}
	g.pruneAt = 2*len(g.clients) + 64
}

func (g *gate) recheck() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for id, c := range g.clients {
		if grant, ok := g.admit(c.token); !ok || grant.key() != c.grant.key() {
			_ = g.server.DisconnectClientByID(id) // It may have left already.
			delete(g.clients, id)
		}
	}
}
