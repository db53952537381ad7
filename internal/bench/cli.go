// Package bench is the musterbench command. It drives real servers from outside, on loopback only.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// Main runs the command line and returns the exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	root := &cobra.Command{Use: "musterbench", Short: "Measure Muster from outside", SilenceErrors: true, SilenceUsage: true}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.AddCommand(fanoutCommand(stdout), relayCommand())
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(stderr, "musterbench:", err)
		return 1
	}
	return 0
}

func fanoutCommand(out io.Writer) *cobra.Command {
	var f fanout
	cmd := &cobra.Command{
		Use: "fanout", Short: "Page a team of webhooks with distinct alerts, through Muster and through Alertmanager", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if min(f.alerts, f.producers, f.members, f.rounds) < 1 {
				return errors.New("--alerts, --producers, --members and --rounds must be at least 1")
			}
			return f.compare(cmd.Context(), out)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&f.alerts, "alerts", 10_000, "distinct alerts, one to a request")
	flags.IntVar(&f.producers, "producers", 32, "producers that post at the same time")
	flags.IntVar(&f.members, "members", 5, "webhook contacts in the team")
	flags.IntVar(&f.rounds, "rounds", 3, "runs of each server, in turns")
	flags.StringVar(&f.muster, "muster", "", "the muster binary (default: built from this checkout)")
	flags.StringVar(&f.alertmanager, "alertmanager", "prometheus-alertmanager", "the Alertmanager binary, or off")
	return cmd
}
