package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/ops/loss"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/transport/client"
)

// maintenance runs a command directly on the stores, or through the server if one has them open.
type maintenance struct {
	*app
	offline server.Offline
	cmd     *cobra.Command
}

func (a *app) maintenance() *maintenance {
	return &maintenance{app: a, offline: server.Offline{Logger: a.errorLogger()}}
}

func (m *maintenance) withFlags(cmd *cobra.Command) *cobra.Command {
	m.cmd = cmd
	storageFlags(cmd, &m.offline.Storage)
	cmd.Flags().StringVar(&m.url, "url", "", "use this running server instead of the data folder; needs an operator or owner token in $MUSTER_TOKEN")
	allowEnvironment(cmd.Flags())
	return cmd
}

// run calls direct, which works on the stores. If --url names a server, or a server is using the data folder, run downloads path from it instead.
func (m *maintenance) run(ctx context.Context, path string, direct func() error, read func(io.Reader) error) error {
	connect := m.client
	useURL := m.url != "" && !m.cmd.Flags().Changed("data") && !m.cmd.Flags().Changed("nats")
	if !useURL {
		if err := direct(); !errors.Is(err, server.ErrDataInUse) {
			return err
		}
		connect = m.localClient
	}
	c, err := connect()
	if err != nil {
		return err
	}
	return c.Download(ctx, path, read)
}

// localClient returns a client for the server that is using the data folder.
func (m *maintenance) localClient() (client.Client, error) {
	local, err := server.ReadLocal(m.offline.DataDir)
	return client.Client{URL: local.URL, Token: local.MaintenanceToken, Certificate: local.Certificate}, err
}

func (a *app) backup() *cobra.Command {
	m := a.maintenance()
	return m.withFlags(command("backup FILE", "Back up the whole log to one file; the server can keep running", "muster backup muster.backup",
		func(ctx context.Context, args []string) error {
			var summary backup.Summary
			err := safefile.Replace(args[0], func(file io.Writer) error {
				bar := newProgressBar(a.errOut, "commits")
				defer bar.finish()
				// The backup is checked as it is saved, whether it comes from the stores or from a server.
				save := func(from io.Reader) (err error) {
					summary, err = backup.Check(io.TeeReader(from, file), bar.update)
					return err
				}
				write := func(to io.Writer) error { return m.offline.Backup(ctx, to) }
				direct := func() error { return piped(write, save) }
				return m.run(ctx, server.BackupPath, direct, save)
			})
			if errors.Is(err, backup.ErrDamaged) {
				return errors.New("the backup was interrupted, and nothing was saved; check the server's log")
			}
			if err != nil {
				return err
			}
			a.say("Saved %s of %s in %s.", count(summary.Events, "event"), count(summary.Accounts, "account"), args[0])
			a.say("A restore needs the secret key too, which is not in the file. Keep a copy of it elsewhere.")
			return nil
		}))
}

func piped(write func(io.Writer) error, read func(io.Reader) error) error {
	from, to := io.Pipe()
	written := make(chan error, 1)
	go func() {
		written <- write(to)
		_ = to.Close()
	}()
	readErr := read(from)
	_ = from.Close()
	if err := <-written; err != nil && !errors.Is(err, io.ErrClosedPipe) {
		return err
	}
	return readErr
}

func (a *app) restore() *cobra.Command {
	offline := a.maintenance().offline
	var keyFile string
	cmd := command("restore FILE", "Restore a backup into an empty data folder or an empty cluster",
		"muster restore muster.backup --data ./restored --secret-key-file secret.key",
		func(ctx context.Context, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			bar := newProgressBar(a.errOut, "")
			summary, err := offline.Restore(ctx, file, keyFile, func(stage string) backup.Progress {
				bar.finish()
				fmt.Fprintln(a.errOut, stage)
				bar = newProgressBar(a.errOut, "commits")
				return bar.update
			})
			bar.finish()
			if err != nil {
				return err
			}
			a.say("Restored %s of %s, as of %s.", count(summary.Events, "event"), count(summary.Accounts, "account"), summary.TakenAt.Format(time.RFC3339))
			a.say("Next, stop the old server, and run muster serve with the flags that you gave to restore.")
			a.say("Existing tokens still work. To use the CLI, set MUSTER_TOKEN to one of them.")
			return nil
		})
	storageFlags(cmd, &offline.Storage)
	cmd.Flags().StringVar(&keyFile, "secret-key-file", "", "the `file` with the old server's secret key (default: secret.key in the data folder)")
	allowEnvironment(cmd.Flags())
	return cmd
}

func (a *app) verify() *cobra.Command {
	m := a.maintenance()
	return m.withFlags(command("verify", "Check that the log is complete, and that the snapshots and read models match it", "muster verify",
		func(ctx context.Context, _ []string) error {
			var reports []backup.Report
			direct := func() (err error) {
				reports, err = m.offline.Verify(ctx)
				return err
			}
			decode := func(from io.Reader) error { return json.NewDecoder(from).Decode(&reports) }
			err := m.run(ctx, server.VerifyPath, direct, decode)
			problems := 0
			for _, report := range reports {
				for _, problem := range report.Problems {
					a.say("%s: %s", report.Account, problem)
				}
				problems += len(report.Problems)
				if len(report.Problems) == 0 {
					a.say("%s: the log is complete, with %s; %s.", report.Account, count(report.Events, "event"), describeComparison(report))
				}
			}
			if problems > 0 {
				return fmt.Errorf("found %s", count(problems, "problem"))
			}
			return err
		}))
}

// printDataLoss prints each line of a [loss.Error], and returns its summary as the error. It returns other errors unchanged.
func printDataLoss(to io.Writer, err error) error {
	found, ok := errors.AsType[*loss.Error](err)
	if !ok {
		return err
	}
	for _, line := range strings.Split(found.Error(), "\n")[1:] {
		fmt.Fprintln(to, sanitize(line))
	}
	return errors.New(found.Summary())
}

func describeComparison(report backup.Report) string {
	const noRows = "the read models are empty, so they were not compared (if the server runs with --postgres, pass that flag here too)"
	switch {
	case report.Snapshot && report.ReadModels:
		return "the snapshot and the read models agree with it"
	case report.ReadModels:
		return "the read models agree with it"
	case report.Snapshot:
		return "the snapshot agrees with it; " + noRows
	}
	return noRows
}

func (a *app) rebuild() *cobra.Command {
	var storage server.Storage
	cmd := command("rebuild", "Rebuild the read models from the log; the server must be stopped", "muster rebuild --data ./muster-data",
		func(ctx context.Context, _ []string) error {
			began := time.Now()
			bar := newProgressBar(a.errOut, "commits")
			offline := server.Offline{Storage: storage, Logger: new(logSettings).logger(a)}
			total, err := offline.Rebuild(ctx, bar.update)
			bar.finish()
			if err != nil {
				return fmt.Errorf("rebuild: %w", err)
			}
			a.say("Rebuilt the read models from %s in %s.", count(int(total), "event"), events.DurationBetween(began, time.Now()))
			return nil
		})
	storageFlags(cmd, &storage)
	allowEnvironment(cmd.Flags())
	return cmd
}
