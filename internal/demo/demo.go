// Package demo runs a real server on a temporary folder, and tells a story from what it really delivers.
package demo

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/server"
)

// Options say how to run the demo.
type Options struct {
	// Exit ends the demo after its story.
	Exit bool
	// Say prints one line.
	Say    func(format string, args ...any)
	Logger *slog.Logger
}

// Run tells the story, and returns an error if a step did not happen. Unless told to exit,
// it then keeps serving until the context ends.
func Run(ctx context.Context, options Options) error {
	dir, err := os.MkdirTemp("", "muster-demo-")
	if err != nil {
		return fmt.Errorf("make a temporary folder: %w", err)
	}
	defer os.RemoveAll(dir)
	inbox, err := newInbox(ctx)
	if err != nil {
		return err
	}
	defer inbox.close()
	running, err := server.Start(ctx, server.Config{
		Storage: server.Storage{DataDir: dir}, Listen: "127.0.0.1:0", NATSListen: "127.0.0.1:0",
		WebhookNets: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, Logger: options.Logger,
	})
	if err != nil {
		return err
	}
	defer running.Close()
	local, err := server.ReadLocal(dir)
	if err != nil {
		return err
	}

	s := &story{ctx: ctx, api: client.Client{URL: local.URL, Token: local.Token}, inbox: inbox, say: options.Say}
	if !options.Exit {
		s.pause = 700 * time.Millisecond // Time to read each step.
	}
	s.say("Muster is running at %s. Each arrow below is a webhook that really arrived.", running.URL)
	if s.tell(); s.err != nil || options.Exit {
		return s.err
	}
	invite(options.Say, dir)
	for {
		select {
		case delivery := <-inbox.arrived:
			s.show(delivery)
		case <-ctx.Done():
			return nil
		}
	}
}

func invite(say func(string, ...any), dir string) {
	program := os.Args[0]
	if strings.Contains(program, "go-build") {
		program = "go run ./cmd/muster"
	}
	say("")
	say("The server is still up. Try these in another terminal, and watch the pages arrive here:")
	say("")
	say("  export MUSTER_DATA=%s", dir)
	for _, command := range []string{
		"alert list",
		`alert send "Queue is backing up" --target team:platform`,
		"team add-member platform ana",
		"why last ana",
		"event list --type target.unresolved",
	} {
		say("  %s %s", program, command)
	}
	say("")
	say("Ctrl-C stops it and deletes its data.")
}
