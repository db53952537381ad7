package bench

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

// musterProgram is the path of the binary. It runs with its defaults: every commit synced, and the read models on.
type musterProgram string

// musterBinary returns the binary that was named, or else builds one in dir.
func musterBinary(ctx context.Context, named, dir string) (string, error) {
	if named != "" {
		return named, nil
	}
	built := filepath.Join(dir, "muster")
	build := exec.CommandContext(ctx, "go", "build", "-o", built, "github.com/muster-oncall/muster/cmd/muster")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build muster (%w); run this in a checkout, or name a binary with --muster\n%s", err, output)
	}
	return built, nil
}

// serve returns the server with its owner's client.
func (m musterProgram) serve(ctx context.Context, dir string, flags ...string) (*process, client.Client, error) {
	return m.serveWith(ctx, dir, nil, flags...)
}

func (m musterProgram) serveWith(ctx context.Context, dir string, env []string, flags ...string) (*process, client.Client, error) {
	token := rand.Text()
	p, err := launch(ctx, dir, "/readyz", append(env, "MUSTER_OWNER_TOKEN="+token), func(address string) []string {
		return append([]string{
			string(m), "serve", "--data", filepath.Join(dir, "data"), "--listen", address, "--nats-listen", "127.0.0.1:0", "--allow-webhook-net", "127.0.0.1/32",
		}, flags...)
	})
	if err != nil {
		return nil, client.Client{}, err
	}
	return p, client.Client{URL: p.url, Token: token}, nil
}

func (m musterProgram) start(ctx context.Context, s *subject, dir string, teams [][]string, flags ...string) (keys []string, _ error) {
	p, owner, err := m.serve(ctx, dir, flags...)
	if err != nil {
		return nil, err
	}
	s.add(p)
	return s.setUp(ctx, owner, teams, p.url)
}

func (m musterProgram) alone(ctx context.Context, s *subject, dir string, teams [][]string) error {
	_, err := m.start(ctx, s, dir, teams)
	return err
}

func (m musterProgram) overNATS(ctx context.Context, s *subject, dir string, teams [][]string) error {
	addresses, err := freeAddresses(ctx, 1)
	if err != nil {
		return err
	}
	keys, err := m.start(ctx, s, dir, teams, "--nats-listen", addresses[0])
	if err != nil {
		return err
	}
	conn, err := nats.Connect(natsURLs(addresses), nats.Token(keys[0]))
	if err != nil {
		return err
	}
	s.atStop(conn.Close)
	stream, err := jetstream.New(conn)
	s.send = func(ctx context.Context, team, number, _ int) error {
		const alert = `{"key":"%d","summary":"The disk is more than 90%% full","severity":"critical","labels":{"alertname":"DiskFull","%s":"%[1]d"}}`
		_, err := stream.Publish(ctx, "muster.alerts.default."+teamSlug(team), fmt.Appendf(nil, alert, number, numberLabel))
		return err
	}
	return err
}

func (m musterProgram) onPostgres(ctx context.Context, s *subject, dir string, teams [][]string) error {
	addresses, err := freeAddresses(ctx, 1)
	if err != nil {
		return err
	}
	database, err := newPostgres(ctx, dir, filepath.Join(dir, "postgres"), addresses[0])
	if err != nil {
		return err
	}
	s.atStop(database.stop)
	err = database.start(ctx)
	if err == nil {
		err = database.awaitReady(ctx)
	}
	if err == nil {
		_, err = m.start(ctx, s, dir, teams, "--postgres", database.url)
	}
	return err
}

// inCluster posts to every node in turn, so two in three alerts are passed on to the leader.
func (m musterProgram) inCluster(ctx context.Context, s *subject, dir string, teams [][]string) error {
	c := newCluster(dir, dir)
	s.atStop(c.stop)
	if err := c.start(ctx, string(m)); err != nil {
		return err
	}
	var urls []string
	for _, n := range c.nodes {
		s.processes, urls = append(s.processes, &n.process), append(urls, n.url)
	}
	_, err := s.setUp(ctx, client.Client{URL: urls[0], Token: c.ownerToken}, teams, urls...)
	return err
}

func (s *subject) setUp(ctx context.Context, owner client.Client, teams [][]string, urls ...string) (keys []string, _ error) {
	for team, webhooks := range teams {
		key, err := setUpTeam(ctx, owner, team, webhooks)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	s.asPrometheus(keys, urls...)
	// A list waits for the read models, so their work and their memory are part of the figures.
	s.settle = func(ctx context.Context) error {
		for {
			_, err := owner.Do(ctx, http.MethodGet, "/deliveries?limit=1", nil)
			if problem, ok := errors.AsType[*httpapi.Problem](err); !ok || problem.Status != http.StatusServiceUnavailable || pause(ctx, pollEvery) != nil {
				return err
			}
		}
	}
	return keys, s.settle(ctx)
}

func teamSlug(number int) string { return fmt.Sprint("team-", number) }

// setUpTeam makes a member for each webhook, and a source with the team's slug. It returns the source's key.
func setUpTeam(ctx context.Context, owner client.Client, number int, webhooks []string) (key string, _ error) {
	team, source := config.Team{Named: config.Named{Slug: teamSlug(number)}}, config.Source{Named: config.Named{Slug: teamSlug(number)}}
	source.Targets = []string{"team:" + team.Slug}
	var users []config.User
	for i, url := range webhooks {
		name := fmt.Sprint(team.Slug, "-member-", i)
		users = append(users, config.User{Username: name, Contacts: []config.Contact{{Channel: events.ChannelWebhook, Address: url}}})
		team.Members = append(team.Members, config.Member{User: name})
	}
	document := config.Document{Users: users, Teams: []config.Team{team}, Sources: []config.Source{source}}
	result, err := client.Call[config.Result](ctx, owner, http.MethodPost, "/config/apply", config.Request{Config: document})
	for _, secret := range result.Secrets {
		if secret.Name == source.Slug {
			key = secret.Value
		}
	}
	return key, err
}
