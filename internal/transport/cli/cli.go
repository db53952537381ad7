// Package cli is the muster command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// exitCode is an error that sets the program's exit code and prints no message.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

const (
	exitFailed exitCode = 1
	exitUsage  exitCode = 2
	exitFound  exitCode = 3

	exitCodes = `Exit codes:
  0  Success
  1  The command failed, or the server refused it
  2  The command line is not valid
  3  doctor found a problem, or plan --check found a change`

	// A flag with this annotation can also be given as an environment variable.
	fromEnvironment = "environment"
)

// Main runs the command line and returns the exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal starts a graceful shutdown. A second signal kills the process.
	context.AfterFunc(ctx, stop)

	validUsage := false
	a := &app{in: stdin, out: stdout, errOut: stderr}
	root := newRoot(a)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletionCommand(root)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := readEnvironment(cmd.Flags())
		validUsage = err == nil && !cmd.HasSubCommands()
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	prefix := colourize(stderr, red, "muster:")
	if !validUsage {
		fmt.Fprintf(stderr, "%s %s\nRun '%s --help' for usage.\n", prefix, strings.TrimSpace(err.Error()), cmd.CommandPath())
		return int(exitUsage)
	}
	err = printFileErrors(stderr, err)
	err = printDataLoss(stderr, err)
	err = a.suggestName(ctx, cmd, err)
	fmt.Fprintln(stderr, prefix, sanitize(strings.ReplaceAll(err.Error(), "\n", ": ")))
	return int(exitFailed)
}

func newRoot(a *app) *cobra.Command {
	root := &cobra.Command{
		Use: "muster", Short: "Muster routes alerts to the current members of teams", Version: version(),
		SilenceErrors: true, SilenceUsage: true, Long: "Muster routes alerts to the current members of teams.\n\n" + exitCodes,
		Example: "  muster demo\n  muster serve\n  muster alert send \"Disk full on db-1\" --target team:soc\n  muster why last",
	}
	root.SetFlagErrorFunc(suggestFlag)
	root.AddGroup(&cobra.Group{ID: "server", Title: "Running a server:"}, &cobra.Group{ID: "client", Title: "Using a server:"})
	for _, cmd := range []*cobra.Command{
		a.serve(), a.demo(), a.health(), a.signInLink(), a.backup(), a.restore(), a.verify(), a.rebuild(), a.keygen(), a.version(),
	} {
		cmd.GroupID = "server"
		root.AddCommand(cmd)
	}
	for _, cmd := range []*cobra.Command{
		a.alerts(), a.deliveries(), a.silences(), a.teams(), a.users(), a.contacts(), a.connectors(), a.slack(),
		a.tokens(), a.sessions(), a.sources(), a.slas(),
		a.calendars(), a.policies(), a.schedules(), a.onCall(), a.absences(), a.feeds(), a.reports(), a.services(), a.incidents(), a.statusPages(),
		a.automations(), a.roles(), a.accounts(), a.events(), a.teamFilter(), a.whoami(),
		a.why(), a.preview(), a.backtest(), a.doctor(), a.tail(), a.export(), a.plan(), a.apply(), a.imports(),
	} {
		cmd.GroupID = "client"
		a.addClientFlags(cmd.PersistentFlags())
		a.complete(cmd)
		a.acceptLast(cmd)
		root.AddCommand(cmd)
	}
	return root
}

// group returns a command that only has subcommands. The plural, if there is one, is an alias.
func group(name, plural, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, SuggestionsMinimumDistance: 2}
	if plural != "" {
		cmd.Aliases = []string{plural}
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
			return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
		return fmt.Errorf("unknown command %q", args[0])
	}
	cmd.AddCommand(commands...)
	// The group shows the first example of its create command, or else of its first command.
	create := slices.IndexFunc(commands, func(c *cobra.Command) bool { return c.Name() == "create" })
	cmd.Example, _, _ = strings.Cut(commands[max(create, 0)].Example, "\n")
	return cmd
}

// command returns a command whose arguments follow from its usage line: NAME is required, [NAME] is
// optional, and NAME... can be repeated.
func command(use, short, example string, run func(ctx context.Context, args []string) error) *cobra.Command {
	names := strings.Fields(use)[1:]
	required := 0
	for _, name := range names {
		if !strings.HasPrefix(name, "[") {
			required++
		}
	}
	return &cobra.Command{
		Use: use, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "),
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) < required:
				return fmt.Errorf("%s is missing: %s", strings.TrimSuffix(names[len(args)], "..."), cmd.UseLine())
			case len(args) > len(names) && !strings.Contains(use, "..."):
				return fmt.Errorf("too many arguments: %s", cmd.UseLine())
			case slices.Contains(args, ""):
				return errors.New("an argument is empty")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return run(cmd.Context(), args) },
	}
}

func alias(cmd *cobra.Command, names ...string) *cobra.Command {
	cmd.Aliases = names
	return cmd
}

// argOr returns an optional argument, or else its default.
func argOr(args []string, index int, otherwise string) string {
	if index < len(args) {
		return args[index]
	}
	return otherwise
}
