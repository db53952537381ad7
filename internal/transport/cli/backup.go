package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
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

// maintenance is a command that works on the stores, or asks the server that has them open.
type maintenance struct {
	*app
	offline server.Offline
	cmd     *cobra.Command
}

func (a *app) maintenance() *maintenance {
	return &maintenance{app: a, offline: server.Offline{Logger: (&logSettings{level: slog.LevelError}).logger(a)}}
}

func (m *maintenance) withFlags(cmd *cobra.Command) *cobra.Command {
	m.cmd = cmd
	storageFlags(cmd, &m.offline.Storage)
	cmd.Flags().StringVar(&m.url, "url", "", "a running server to ask instead; the operator's or an owner's token is read from $MUSTER_TOKEN")
	allowEnvironment(cmd.Flags())
	return cmd
}

func (m *maintenance) run(ctx context.Context, path string, direct func() error, read func(io.Reader) error) (err error) {
	var c client.Client
	if m.url != "" && !m.cmd.Flags().Changed("data") && !m.cmd.Flags().Changed("nats") {
		c, err = m.client()
	} else if err = direct(); errors.Is(err, server.ErrDataInUse) {
		c, err = m.asMaintainer()
	} else {
		return err
	}
	if err != nil {
		return err
	}
	return c.Download(ctx, path, read)
}

// asMaintainer calls the server that has the data folder.
func (m *maintenance) asMaintainer() (client.Client, error) {
	local, err := server.ReadLocal(m.offline.DataDir)
	return client.Client{URL: local.URL, Token: local.MaintenanceToken, Certificate: local.Certificate}, err
}

func (a *app) backup() *cobra.Command {
	m := a.maintenance()
	return m.withFlags(command("backup FILE", "Copy the whole log into one file, also while the server runs", "muster backup muster.backup",
		func(ctx context.Context, args []string) error {
			var summary backup.Summary
			err := safefile.Replace(args[0], func(file io.Writer) error {
				bar := newProgressBar(a.errOut, "commits")
				defer bar.finish()
				// What is saved is checked on its way, whoever wrote it.
				save := func(from io.Reader) (err error) {
					summary, err = backup.Check(io.TeeReader(from, file), bar.update)
					return err
				}
				return m.run(ctx, server.BackupPath, func() error { return piped(func(to io.Writer) error { return m.offline.Backup(ctx, to) }, save) }, save)
			})
			if errors.Is(err, backup.ErrDamaged) {
				return errors.New("the backup broke off, and nothing was saved; the server's log may say why")
			} else if err != nil {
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
	offline, keyFile := a.maintenance().offline, ""
	cmd := command("restore FILE", "Fill an empty data folder, or an empty cluster, from a backup",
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
			a.say("Stop the old server, and run muster serve with the same flags as here. The old tokens work: set MUSTER_TOKEN to one.")
			return nil
		})
	storageFlags(cmd, &offline.Storage)
	cmd.Flags().StringVar(&keyFile, "secret-key-file", "", "the `file` with the old server's secret key (default: secret.key in the data folder)")
	allowEnvironment(cmd.Flags())
	return cmd
}

func (a *app) verify() *cobra.Command {
	m := a.maintenance()
	return m.withFlags(command("verify", "Check the log for holes, and the snapshots and read models against it", "muster verify",
		func(ctx context.Context, _ []string) error {
			var reports []backup.Report
			err := m.run(ctx, server.VerifyPath, func() (err error) {
				reports, err = m.offline.Verify(ctx)
				return err
			}, func(from io.Reader) error { return json.NewDecoder(from).Decode(&reports) })
			problems := 0
			for _, report := range reports {
				for _, problem := range report.Problems {
					a.say("%s: %s", report.Account, problem)
				}
				if problems += len(report.Problems); len(report.Problems) == 0 {
					a.say("%s: the log has %s and no hole; %s.", report.Account, count(report.Events, "event"), compared(report))
				}
			}
			if problems > 0 {
				return fmt.Errorf("found %s", count(problems, "problem"))
			}
			return err
		}))
}

// listLoss prints what a log has lost line by line, and returns the error for the last line.
func listLoss(to io.Writer, err error) error {
	found, ok := errors.AsType[*loss.Error](err)
	if !ok {
		return err
	}
	for _, line := range strings.Split(found.Error(), "\n")[1:] {
		fmt.Fprintln(to, plain(line))
	}
	return errors.New(found.Summary())
}

func compared(report backup.Report) string {
	const noRows = "the read models are empty, so none were compared (if the server has --postgres, give it here too)"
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
	cmd := command("rebuild", "Make the read models again from the log; the server must be stopped", "muster rebuild --data ./muster-data",
		func(ctx context.Context, _ []string) error {
			began, bar := time.Now(), newProgressBar(a.errOut, "commits")
			total, err := server.Offline{Storage: storage, Logger: new(logSettings).logger(a)}.Rebuild(ctx, bar.update)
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
