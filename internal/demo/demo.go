// Package demo runs a real server on a temporary folder, gives it an organisation with a month of history,
// and tells a story from what it really delivers.
package demo

import (
	"context"
	"log/slog"
	"os"
	"strings"
	"time"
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
	// With Exit, nobody would be there to look at the organisation.
	running, err := start(ctx, options.Logger, !options.Exit)
	if err != nil {
		return err
	}
	defer running.Close()

	s := &story{ctx: ctx, api: running.api(), inbox: running.inbox, say: options.Say}
	if !options.Exit {
		s.pause = 700 * time.Millisecond // Time to read each step.
	}
	s.say("Muster is running at %s. Each arrow below is a webhook that really arrived.", running.Server.URL)
	if s.run(); s.err != nil || options.Exit {
		return s.err
	}
	if err := running.addStoryUsers(ctx); err != nil {
		return err
	}
	link, err := running.Server.SignInLink(ctx, "")
	if err != nil {
		return err
	}
	printSignInHelp(options.Say, running.dir, link)
	for {
		select {
		case delivery := <-running.inbox.arrived:
			s.show(delivery)
		case <-ctx.Done():
			return nil
		}
	}
}

func printSignInHelp(say func(string, ...any), dir, link string) {
	program := os.Args[0]
	if strings.Contains(program, "go-build") {
		program = "go run ./cmd/muster"
	}
	say("")
	say("The server is still up, with an organisation that has a month behind it. Sign in here:")
	say("")
	say("  %s", link)
	say("")
	say("Or try these in another terminal, and watch the pages arrive here:")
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
