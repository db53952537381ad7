package cli

import (
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/demo"
)

func (a *app) demo() *cobra.Command {
	var exit bool
	cmd := command("demo", "Watch a throwaway server page a team, escalate, and meet a deleted team", "muster demo\nmuster demo --exit",
		func(ctx context.Context, _ []string) error {
			return demo.Run(ctx, demo.Options{Exit: exit, Say: a.say, Logger: (&logSettings{level: slog.LevelError}).logger(a)})
		})
	cmd.Flags().BoolVar(&exit, "exit", false, "end after the story, with an error if a step did not happen")
	return cmd
}
