package bench

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

const sourceSlug = "prometheus"

// contender is a server that can be set up to send each alert to some webhooks.
type contender struct {
	name, program string
	start         func(ctx context.Context, program, dir string, webhooks []string) (*process, error)
}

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

// startMuster runs Muster with its defaults: every commit synced, and the read models on.
func startMuster(ctx context.Context, program, dir string, webhooks []string) (*process, error) {
	token := rand.Text()
	p, err := launch(ctx, dir, "/readyz", []string{"MUSTER_OWNER_TOKEN=" + token}, func(address string) []string {
		return []string{program, "serve", "--data", dir, "--listen", address, "--nats-listen", "127.0.0.1:0", "--allow-webhook-net", "127.0.0.1/32"}
	})
	if err != nil {
		return nil, err
	}
	api := client.Client{URL: p.url, Token: token}
	// A list waits for the read models, so their work and their memory are part of the figures.
	p.settle = func(ctx context.Context) error {
		_, err := api.Do(ctx, http.MethodGet, "/deliveries?limit=1", nil)
		return err
	}
	if p.key, err = setUpTeam(ctx, api, webhooks); err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

func setUpTeam(ctx context.Context, api client.Client, webhooks []string) (key string, err error) {
	team := commands.NewTeam{Slug: "on-call", Join: new(false)}
	for i, url := range webhooks {
		user := fmt.Sprint("member-", i)
		if _, err := api.Do(ctx, http.MethodPost, "/users", commands.NewUser{Username: user}); err != nil {
			return "", err
		}
		contact := commands.NewContact{Channel: events.ChannelWebhook, Address: url}
		if _, err := api.Do(ctx, http.MethodPost, client.Path("users", user, "contacts"), contact); err != nil {
			return "", err
		}
		team.Members = append(team.Members, user)
	}
	if _, err := api.Do(ctx, http.MethodPost, "/teams", team); err != nil {
		return "", err
	}
	source, err := client.Call[views.Source](ctx, api, http.MethodPost, "/sources",
		commands.NewSource{Slug: sourceSlug, SourceFields: commands.SourceFields{Targets: []string{"team:on-call"}}})
	return source.Key, err
}

// startAlertmanager makes each alert a group of its own that is sent at once, which is what Muster does.
func startAlertmanager(ctx context.Context, program, dir string, webhooks []string) (*process, error) {
	var config strings.Builder
	config.WriteString("route: {receiver: team, group_by: ['...'], group_wait: 0s}\nreceivers:\n- name: team\n  webhook_configs:\n")
	for _, url := range webhooks {
		fmt.Fprintf(&config, "  - url: %s\n", url)
	}
	file := filepath.Join(dir, "alertmanager.yml")
	if err := os.WriteFile(file, []byte(config.String()), 0o600); err != nil {
		return nil, err
	}
	return launch(ctx, dir, "/-/ready", nil, func(address string) []string {
		return []string{program, "--config.file=" + file, "--storage.path=" + dir, "--web.listen-address=" + address, "--cluster.listen-address="}
	})
}
