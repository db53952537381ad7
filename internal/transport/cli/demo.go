package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/demo"
)

func (a *app) demo() *cobra.Command {
	var exit bool
	cmd := command("demo", "Watch a throwaway server page a team, escalate, and handle a deleted team", "muster demo\nmuster demo --exit",
		func(ctx context.Context, _ []string) error {
			return demo.Run(ctx, demo.Options{Exit: exit, Say: a.say, Logger: a.errorLogger()})
		})
	cmd.Flags().BoolVar(&exit, "exit", false, "exit when the demo is over, with an error if a step failed")
	return cmd
}
