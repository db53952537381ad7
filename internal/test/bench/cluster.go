package bench

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	clusterSize = 3
	healTimeout = time.Minute
	logStream   = "MUSTER_LOG"
)

// cluster is three NATS servers, PostgreSQL and three Muster nodes.
type cluster struct {
	logs, data                string
	ownerToken, operatorToken string

	nats     []*process
	postgres *postgres
	nodes    []*node
	// jetStream is the benchmark's own connection, which no link can cut.
	jetStream jetstream.JetStream
}

// node is one Muster process.
type node struct {
	process
	link *link
}

func newCluster(logs, data string) *cluster {
	return &cluster{logs: logs, data: data, ownerToken: rand.Text(), operatorToken: rand.Text()}
}

// start returns once the cluster is whole. Even if it fails, the caller must call stop.
func (c *cluster) start(ctx context.Context, muster string) error {
	const perMember = 4
	addresses, err := freeAddresses(ctx, perMember*clusterSize+1)
	if err != nil {
		return err
	}
	groups := slices.Collect(slices.Chunk(addresses, clusterSize))
	clients, routes, monitors, listens, database := groups[0], groups[1], groups[2], groups[3], groups[4][0]
	if err := c.startNATS(ctx, clients, routes, monitors); err != nil {
		return err
	}
	c.postgres, err = newPostgres(ctx, c.logs, filepath.Join(c.data, "postgres"), database)
	if err != nil {
		return err
	}
	if err := c.postgres.start(ctx); err != nil {
		return err
	}
	if err := c.awaitWhole(ctx); err != nil {
		return err
	}
	if err := c.connect(clients); err != nil {
		return err
	}
	if err := c.startNodes(ctx, muster, listens, clients); err != nil {
		return err
	}
	return c.awaitWhole(ctx)
}

func natsURLs(addresses []string) string { return "nats://" + strings.Join(addresses, ",nats://") }

func (c *cluster) startNATS(ctx context.Context, clients, routes, monitors []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	for i := range clusterSize {
		name := fmt.Sprint("nats-", i+1)
		args := []string{self, "nats-server", name, filepath.Join(c.data, name), clients[i], routes[i], monitors[i], natsURLs(routes)}
		c.nats = append(c.nats, &process{child: child{name: name, dir: c.logs, args: args}, url: "http://" + monitors[i]})
		if err := c.nats[i].start(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *cluster) connect(servers []string) error {
	conn, err := nats.Connect(natsURLs(servers), nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.PingInterval(time.Second))
	if err != nil {
		return fmt.Errorf("connect to NATS: %w", err)
	}
	c.jetStream, err = jetstream.New(conn)
	return err
}

func (c *cluster) startNodes(ctx context.Context, muster string, listens, servers []string) error {
	keyFile := filepath.Join(c.data, "secret.key")
	if err := os.WriteFile(keyFile, []byte(rand.Text()+rand.Text()), 0o600); err != nil {
		return err
	}
	for i, address := range listens {
		link, err := newLink(ctx, servers)
		if err != nil {
			return err
		}
		n := &node{link: link, process: process{url: "http://" + address}}
		n.name, n.dir = fmt.Sprint("muster-", i+1), c.logs
		n.env = []string{"MUSTER_OWNER_TOKEN=" + c.ownerToken, "MUSTER_OPERATOR_TOKEN=" + c.operatorToken}
		n.args = []string{
			muster, "serve", "--listen", address, "--data", filepath.Join(c.data, n.name), "--secret-key-file", keyFile,
			"--nats", strings.Join(link.urls, ","), "--postgres", c.postgres.url,
			"--public-url", "http://" + listens[0], "--allow-webhook-net", "127.0.0.1/32",
		}
		c.nodes = append(c.nodes, n)
		if err := n.start(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *cluster) stop() {
	for _, n := range c.nodes {
		n.stop()
		n.link.close()
	}
	if c.jetStream != nil {
		c.jetStream.Conn().Close()
	}
	for _, server := range c.nats {
		server.stop()
	}
	if c.postgres != nil {
		c.postgres.stop()
	}
}

// awaitWhole waits until everything that was started is well, so that one fault never adds to the last.
func (c *cluster) awaitWhole(ctx context.Context) error {
	for _, server := range c.nats {
		if err := server.awaitReady(ctx, "/healthz", healTimeout); err != nil {
			return err
		}
	}
	if err := c.postgres.awaitReady(ctx); err != nil {
		return err
	}
	for _, n := range c.nodes {
		if err := n.awaitReady(ctx, "/readyz", healTimeout); err != nil {
			return err
		}
	}
	for _, n := range c.nodes {
		if err := n.await(ctx, "aware of every node", healTimeout, func() bool { return n.gauge(ctx, "muster_cluster_nodes") == clusterSize }); err != nil {
			return err
		}
	}
	return nil
}

// leaders returns the nodes that lead an account.
func (c *cluster) leaders(ctx context.Context) []*node {
	return slices.DeleteFunc(slices.Clone(c.nodes), func(n *node) bool { return n.gauge(ctx, "muster_accounts_led") < 1 })
}

// logLeader returns the NATS server that leads the log, once the other two have caught up with it.
func (c *cluster) logLeader(ctx context.Context) (leader *process, err error) {
	err = c.nats[0].await(ctx, "part of a log with a leader and two current replicas", healTimeout, func() bool {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		stream, err := c.jetStream.Stream(ctx, logStream)
		if err != nil || stream.CachedInfo().Cluster == nil {
			return false
		}
		group := stream.CachedInfo().Cluster
		i := slices.IndexFunc(c.nats, func(server *process) bool { return server.name == group.Leader })
		if i < 0 || slices.ContainsFunc(group.Replicas, func(peer *jetstream.PeerInfo) bool { return !peer.Current }) {
			return false
		}
		leader = c.nats[i]
		return true
	})
	return leader, err
}
