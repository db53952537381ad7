// Package bench is the musterbench command. It drives real servers from outside, on loopback only.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"
)

const musterUsage = "the muster binary (default: built from this checkout)"

// Main runs the command line and returns the exit code.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	root := &cobra.Command{Use: "musterbench", Short: "Measure Muster from outside", SilenceErrors: true, SilenceUsage: true}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.AddCommand(speedCommand(stdout), faultsCommand(stdout), floodsCommand(stdout), historyCommand(stdout), relayCommand(), natsServerCommand())
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(stderr, "musterbench:", err)
		return 1
	}
	return 0
}

func speedCommand(out io.Writer) *cobra.Command {
	var s speed
	cmd := &cobra.Command{
		Use: "speed [WORKLOAD...]", Short: "Run workloads against Muster, Alertmanager and a bare relay, in turns",
		Long: "Run workloads against Muster, Alertmanager and a bare relay, in turns. By default all of these:\n",
		RunE: func(cmd *cobra.Command, args []string) error {
			s.only = args
			if min(s.rounds, s.shrink) < 1 {
				return errors.New("--rounds and --shrink must be at least 1")
			}
			return s.run(cmd.Context(), out)
		},
	}
	for _, w := range workloads() {
		cmd.Long += "\n  " + w.String()
	}
	flags := cmd.Flags()
	flags.IntVar(&s.rounds, "rounds", 3, "runs of each server")
	flags.IntVar(&s.shrink, "shrink", 1, "divide each workload's size by this, for a quick look")
	flags.StringVar(&s.muster, "muster", "", musterUsage)
	flags.StringVar(&s.alertmanager, "alertmanager", "prometheus-alertmanager", "the Alertmanager binary, or off")
	return cmd
}

func faultsCommand(out io.Writer) *cobra.Command {
	var f faults
	cmd := &cobra.Command{
		Use: "faults", Short: "Break a cluster under load, and compare what it accepted with what arrived", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if runtime.GOOS != "linux" {
				return errors.New("faults runs on Linux only")
			}
			if f.rounds < 1 {
				return errors.New("--rounds must be at least 1")
			}
			if !cmd.Flags().Changed("seed") {
				f.seed = uint64(rand.Uint32())
			}
			return f.run(cmd.Context(), out)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&f.rounds, "rounds", 50, fmt.Sprintf("faults, one at a time; every %d rounds have one of each kind", len(faultKinds)))
	flags.Uint64Var(&f.seed, "seed", 0, "picks the order of the faults and their victims (default: random)")
	flags.StringSliceVar(&f.only, "only", nil, "the kinds of fault, as the report names them (default: all)")
	flags.StringVar(&f.muster, "muster", "", musterUsage)
	return cmd
}

func floodsCommand(out io.Writer) *cobra.Command {
	var f floods
	cmd := &cobra.Command{
		Use: "floods [FLOOD...]", Short: "Flood one team over HTTP and NATS, and time the pages of another team and another account",
		RunE: func(cmd *cobra.Command, args []string) error {
			f.only = args
			if f.shrink < 1 {
				return errors.New("--shrink must be at least 1")
			}
			return f.run(cmd.Context(), out)
		},
	}
	cmd.Flags().IntVar(&f.shrink, "shrink", 1, "divide the alerts of each flood that is within the limits by this, for a quick look")
	cmd.Flags().StringVar(&f.muster, "muster", "", musterUsage)
	return cmd
}

func historyCommand(out io.Writer) *cobra.Command {
	var h history
	cmd := &cobra.Command{
		Use: "history", Short: "Fill a server with old alerts, and measure its start after a kill and after a clean stop", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if min(h.resolved, h.open) < 0 {
				return errors.New("--alerts and --open cannot be negative")
			}
			return h.run(cmd.Context(), out)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&h.resolved, "alerts", 1_000_000, "resolved alerts")
	flags.IntVar(&h.open, "open", 10_000, "open alerts")
	flags.StringVar(&h.muster, "muster", "", musterUsage)
	return cmd
}
