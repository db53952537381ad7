package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/safefile"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/loss"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/routing"
)

const (
	salvageFile = "salvaged.backup"
	reportFile  = "report.txt"

	leasesStream = "MUSTER_LEASES"
	// A node renews its lease every second.
	listenForNodes = 2500 * time.Millisecond
)

// acceptFlagUsed reports whether the last start also had --accept-data-loss. A flag left in a unit file must not silently accept later losses.
func (s *Server) acceptFlagUsed() bool {
	_, err := os.Stat(s.config.path(spentFlagFile))
	return err == nil
}

func (s *Server) markAcceptFlagUsed() error {
	if !s.config.AcceptDataLoss {
		return nil
	}
	s.config.Logger.Warn("remove --accept-data-loss now; the flag has no further effect until the server has started once without it")
	return os.WriteFile(s.config.path(spentFlagFile), nil, 0o600)
}

func (s *Server) explainUsedAcceptFlag(err error) error {
	if found, ok := errors.AsType[*loss.Error](err); ok && s.config.AcceptDataLoss && s.acceptFlagUsed() {
		found.Advice = append(found.Advice, "--accept-data-loss was set before this loss, so it does not count. Start once without it, and then with it.")
	}
	return err
}

// acceptLossIfAsked replaces a damaged log with what is left of it. It returns an event for the caller to record if no account survives.
func (s *Server) acceptLossIfAsked(ctx context.Context) (*events.DataLossAccepted, error) {
	if !s.config.AcceptDataLoss {
		if err := os.Remove(s.config.path(spentFlagFile)); !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	if !s.config.AcceptDataLoss || s.acceptFlagUsed() {
		return nil, nil
	}
	var undo cleanups
	defer undo.run()
	w, databaseDown, err := s.config.witnesses(ctx, &undo)
	if err != nil {
		return nil, err
	}
	damaged, err := s.config.openUntouched(ctx, w, s.config.Logger, &undo)
	found, ok := errors.AsType[*loss.Error](err)
	if !ok {
		return nil, err
	}
	if databaseDown {
		return nil, errors.New("--accept-data-loss needs the database, which knows who was removed; start it, and try again")
	}
	a := acceptance{Storage: s.config.Storage, folder: s.config.path("loss-" + time.Now().UTC().Format("20060102T150405.000Z"))}
	if err := a.salvage(ctx, damaged, found, s.config); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot accept the loss: %w", err), os.RemoveAll(a.folder))
	}
	s.config.Logger.Warn("accepting a loss of data, and rewriting the log", "loss", found.Summary(), "evidence", a.folder)
	if s.config.NATS != "" {
		err = a.restore(ctx, damaged)
	} else {
		undo.run()
		err = a.replaceFiles(ctx, w.Files, s.config)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot accept the loss (%w); muster restore can read what is left of the log from %s", err, filepath.Join(a.folder, salvageFile))
	}
	for _, change := range a.Review {
		s.config.Logger.Warn("a lost change is not in effect; make it again if it is still wanted", "change", change)
	}
	for _, slug := range a.Gone {
		s.config.Logger.Warn("nothing is left of an account", "account", slug)
	}
	return &events.DataLossAccepted{Accounts: a.Gone}, nil
}

// acceptance accepts a loss by backing up what is left and restoring it, because a restore invalidates the witness files on every node.
type acceptance struct {
	Storage
	loss.Outcome
	// folder keeps the evidence.
	folder string
}

func (a *acceptance) salvage(ctx context.Context, damaged stores, found *loss.Error, config Config) error {
	if err := a.requireNoNodes(ctx, damaged); err != nil {
		return err
	}
	if err := os.Mkdir(a.folder, 0o700); err != nil {
		return err
	}
	// Removals encrypt nothing, so no key is needed. No node is running, so no older version can misread the record.
	env := commands.Env{Vault: new(secrets.Box), Routing: routing.Settings{Mail: config.SMTP != "", RetryFor: cmp.Or(config.RetryFor, DefaultRetryFor)}}
	if err := safefile.Replace(filepath.Join(a.folder, salvageFile), func(to io.Writer) (err error) {
		a.Outcome, err = found.Salvage(ctx, damaged.log, env, to)
		return err
	}); err != nil {
		return err
	}
	return safefile.Replace(filepath.Join(a.folder, reportFile), safefile.Bytes([]byte(strings.Join(a.Report, "\n")+"\n")))
}

func (a *acceptance) requireNoNodes(ctx context.Context, opened stores) error {
	if a.NATS == "" {
		return nil
	}
	leases, err := opened.broker.JetStream.Stream(ctx, leasesStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	before := leases.CachedInfo().State.LastSeq
	select {
	case <-time.After(listenForNodes):
	case <-ctx.Done():
	}
	now, err := leases.Info(ctx)
	if err == nil && now.State.LastSeq != before {
		err = errors.New("another node is running; stop every node first")
	}
	return err
}

func (a *acceptance) restore(ctx context.Context, into stores) error {
	file, err := os.Open(filepath.Join(a.folder, salvageFile))
	if err != nil {
		return err
	}
	defer file.Close()
	return backup.Restore(ctx, file, into.log, func(uint64, uint64) {})
}

// replaceFiles builds a new store beside the damaged store, which stays in place until the new store is complete.
func (a *acceptance) replaceFiles(ctx context.Context, files blocks.Store, config Config) error {
	fresh := filepath.Join(a.folder, "new")
	var undo cleanups
	opened, err := a.openLog(ctx, fresh, broker.Port{}, config.Logger, &undo)
	if err == nil {
		err = a.restore(ctx, opened)
	}
	if err == nil {
		// These settings stand in for the old ones if those are damaged.
		_, err = intake.NewStream(intake.StreamOptions{JetStream: opened.broker.JetStream, Replicas: 1}).Ensure(ctx)
	}
	undo.run()
	if err == nil {
		err = files.CopyIntake(fresh, a.IntakeUsed)
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(fresh))
	}
	keep := func(name string) error {
		if err := os.Rename(a.path(name), filepath.Join(a.folder, name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if err := keep(natsFolder); err != nil {
		return err
	}
	if err := os.Rename(fresh, a.natsPath()); err != nil {
		return err
	}
	// The read models are evidence too, and would be rebuilt in any case.
	return errors.Join(keep(readModelsFile+"-shm"), keep(readModelsFile+"-wal"), keep(readModelsFile))
}
