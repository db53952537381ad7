package server_test

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func keyFile(t testing.TB, lines ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "key")
	testkit.Check(t, os.WriteFile(path, []byte(strings.Join(lines, "\r\n")), 0o600))
	return path
}

// inCluster makes nodes that share a NATS server, a database and a key.
func inCluster(t *testing.T, natsURL string) func(*server.Config) {
	t.Helper()
	database, key := testkit.Postgres(t), keyFile(t, secrets.NewKey())
	return func(c *server.Config) {
		c.NATS, c.Postgres, c.SecretKeyFile, c.PublicURL = natsURL, database, key, "http://muster.test"
	}
}

// tenant is an account whose source pages ana.
type tenant struct{ slug, token, key string }

func (f *fixture) tenants(n int) (list []tenant) {
	for i := range n {
		slug := fmt.Sprint("acme", i)
		owner := f.As(testkit.Decode[views.Account](f.As(operatorToken).Want(http.StatusCreated, "POST /accounts", `{"slug":"`+slug+`"}`)).OwnerToken)
		owner.Team("soc", f.receiver, "ana")
		list = append(list, tenant{slug, owner.Token, owner.Source(`{"slug":"prom","targets":["team:soc"]}`)})
	}
	return list
}

func TestAnyNodeServesAnyRequestAndARollingRestartDropsNothing(t *testing.T) {
	t.Parallel()
	external := testkit.NATS(t, t.TempDir(), -1).ClientURL()
	shared := inCluster(t, external)
	a := start(t, shared)
	tenants := a.tenants(24)
	b := start(t, shared)
	b.logs.Await(t, "msg=leading")
	producer := testkit.ConnectNATS(t, external, "")

	page := func(via *fixture, round string) {
		t.Helper()
		for _, tenant := range tenants {
			id := via.As(tenant.key).Send(`{"summary":"` + round + `"}`)
			via.As("").Want(http.StatusAccepted, "POST //v2/enqueue",
				`{"routing_key":"`+tenant.key+`","event_action":"trigger","payload":{"summary":"In the body","severity":"info","source":"x"}}`)
			testkit.Must(producer.Request("muster.alerts."+tenant.slug+".prom", []byte(`{"summary":"Published","key":"`+round[:1]+`"}`), testkit.Patience))
			a.receiver.Expect(t, "ana page "+round, "ana page In the body", "ana page Published")
			testkit.Equal(t, "listed", string(testkit.List[views.Alert](via.As(tenant.token), "/alerts?q="+round)[0].ID), id)
		}
		accounts := testkit.List[views.Account](via.As(operatorToken), "/accounts")
		testkit.Equal(t, "accounts", len(accounts), len(tenants)+1)
		for _, account := range accounts[:6] {
			via.As(operatorToken).Want(http.StatusOK, "PATCH /accounts/"+string(account.ID), `{"name":"`+round+`"}`)
			via.As(operatorToken).Want(http.StatusConflict, "POST /accounts", `{"slug":"`+string(account.Slug)+`"}`)
		}
	}
	page(b, "first")
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		a.server.Close()
	}()
	page(b, "second")
	testkit.Receive(t, stopped, "the stop")
	testkit.Equal(t, "accounts led", b.metric("muster_accounts_led"), "25")
	a.open()
	page(a, "third")
	a.As("muster_acme1_WRONG").Want(http.StatusUnauthorized, "GET /me", "")
	large := testkit.Decode[views.Receipt](a.As(tenants[0].key).Want(http.StatusAccepted, "POST /alerts",
		`{"summary":"Large","details":"`+strings.Repeat("x", 3<<20)+`"}`))
	b.As(tenants[0].token).Want(http.StatusOK, "GET /alerts/"+string(large.ID), "")
}

func TestNodeThatIsCutOffStopsSendingAndAnotherTakesOver(t *testing.T) {
	t.Parallel()
	external := testkit.NATS(t, t.TempDir(), -1)
	shared, link := inCluster(t, external.ClientURL()), testkit.NewProxy(t, external.Addr().String())
	a := start(t, shared, func(c *server.Config) { c.NATS = link.Address })
	a.Team("soc", a.receiver, "ana")
	key := a.Source(`{"slug":"prom","targets":["team:soc"]}`)
	a.receiver.Answer("/ana", testkit.Hang)
	a.As(key).Send(`{"summary":"Disk full"}`)
	first := a.receiver.Expect(t, "ana page Disk full")[0]

	link.SetCut(true)
	a.receiver.Answer("/ana", nil)
	b := start(t, shared)
	testkit.Equal(t, "the ID of the second attempt", a.receiver.Expect(t, "ana page Disk full")[0].ID, first.ID)
	a.As(key).Want(http.StatusServiceUnavailable, "POST /alerts", `{"summary":"Refused"}`)
	a.Want(http.StatusServiceUnavailable, "GET //readyz", "")
	b.Want(http.StatusCreated, "POST /users", `{"username":"zoe"}`)

	link.SetCut(false)
	a.logs.Await(t, "joining again")
	a.Want(http.StatusOK, "GET /users/zoe", "")
	a.As(key).Send(`{"summary":"Back"}`)
	a.receiver.Expect(t, "ana page Back")
}

func TestNodesThatStartTogetherCreateOneAccount(t *testing.T) {
	t.Parallel()
	shared := inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL())
	started := make(chan *server.Server, 3)
	for range cap(started) {
		config := server.Config{Storage: server.Storage{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)}
		shared(&config)
		go func() { started <- testkit.Must(server.Start(t.Context(), config)) }()
	}
	var created []bool
	for range cap(started) {
		node := testkit.Receive(t, started, "a start")
		defer node.Close()
		created = append(created, node.FirstStart)
	}
	testkit.Equal(t, "nodes that created it", len(slices.DeleteFunc(created, func(did bool) bool { return !did })), 1)
}

func TestNodeWithAnotherKeyCannotJoin(t *testing.T) {
	t.Parallel()
	config := start(t, withExternalNATS(t)).config
	config.DataDir, config.SecretKeyFile = t.TempDir(), keyFile(t, secrets.NewKey())
	_, err := server.Start(t.Context(), config)
	testkit.Contains(t, fmt.Sprint(err), "another node has a different secret key")
}

func TestLinksAndCallbacksWorkOnEveryNode(t *testing.T) {
	t.Parallel()
	shared := inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL())
	c := connect(t, shared)
	c.contact("ntfy", "ana-x7", "")
	c.contact("sms", phone, "")
	for i, node := range []*fixture{c.fixture, start(t, shared)} {
		id, link := c.page(fmt.Sprint("Disk ", i)), ""
		for link == "" {
			link = regexp.MustCompile(`/ack/[\w.-]+`).FindString(c.next().Body)
			if !strings.Contains(node.As("").Do("GET /"+cmp.Or(link, "/ack/none"), "").Body, fmt.Sprint("Disk ", i)) {
				link = ""
			}
		}
		node.As("").Want(http.StatusOK, "POST /"+link, "")
		testkit.Equal(t, "state", c.alert(id).State, events.StateAcknowledged)
		unsigned := node.As("").Do("POST /"+strings.TrimPrefix(c.replyURL, c.config.PublicURL), "Body=ACK")
		testkit.Equal(t, "an unsigned callback, which only the account's leader can judge", unsigned.Status, http.StatusForbidden)
	}
}

func TestCoverLinksWorkOnEveryNode(t *testing.T) {
	t.Parallel()
	shared := inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL())
	first := start(t, shared)
	first.Team("soc", first.receiver, "ana", "ben")
	first.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ana","ben"],"start":"2099-06-01T09:00"}]}`)
	for i, node := range []*fixture{first, start(t, shared)} {
		first.Want(http.StatusCreated, "POST /users/ana/absences", fmt.Sprintf(`{"start":"2099-06-0%dT09:00","duration":"1d","ask_for_cover":true}`, i+1))
		link := strings.TrimPrefix(first.receiver.Expect(t, "ben cover_requested")[0].Announcements[0].URL, first.config.PublicURL)
		testkit.Contains(t, node.As("").Want(http.StatusOK, "GET /"+link, "").Body, "Still open")
		testkit.Contains(t, node.As("").Want(http.StatusOK, "POST /"+link, "").Body, "You cover 1 shift")
		first.receiver.Expect(t, "ana cover_arranged")
	}
}

func TestNodeSignsInToNATSWithACredentialsFile(t *testing.T) {
	t.Parallel()
	operator, resolver := testkit.Must(nkeys.CreateOperator()), &natsserver.MemAccResolver{}
	newAccount := func(storage int64) (nkeys.KeyPair, string) {
		pair := testkit.Must(nkeys.CreateAccount())
		claims := jwt.NewAccountClaims(testkit.Must(pair.PublicKey()))
		claims.Limits.DiskStorage, claims.Limits.MemoryStorage = storage, storage
		testkit.Check(t, resolver.Store(claims.Subject, testkit.Must(claims.Encode(operator))))
		return pair, claims.Subject
	}
	_, system := newAccount(0)
	account, _ := newAccount(jwt.NoLimit)
	user := testkit.Must(nkeys.CreateUser())
	token := testkit.Must(jwt.NewUserClaims(testkit.Must(user.PublicKey())).Encode(account))
	creds := keyFile(t, strings.Split(string(testkit.Must(jwt.FormatUserConfig(token, testkit.Must(user.Seed())))), "\n")...)
	external := testkit.Must(natsserver.NewServer(&natsserver.Options{
		Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: t.TempDir(), NoSigs: true,
		TrustedKeys: []string{testkit.Must(operator.PublicKey())}, AccountResolver: resolver, SystemAccount: system,
	}))
	external.Start()
	t.Cleanup(external.WaitForShutdown)
	t.Cleanup(external.Shutdown)
	testkit.Equal(t, "ready", external.ReadyForConnections(testkit.Patience), true)

	f := start(t, inCluster(t, external.ClientURL()), func(c *server.Config) { c.NATSCreds = creds })
	f.As(f.soc()).Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	without := f.config
	without.DataDir, without.NATSCreds = t.TempDir(), ""
	_, err := server.Start(t.Context(), without)
	testkit.Contains(t, fmt.Sprint(err), "Authorization Violation")
}
