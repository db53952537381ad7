package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/witness"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Offline works on the stores directly, with no server. It sends nothing.
type Offline struct {
	Storage
	Logger *slog.Logger
}

// mustExist keeps a mistyped folder from being taken for an empty log.
func (o Offline) mustExist() error {
	if _, err := os.Stat(filepath.Join(o.DataDir, natsFolder)); o.NATS == "" && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no log in %s; give the same --data or --nats as to muster serve", o.DataDir)
	}
	return nil
}

// requireAccounts lists the accounts, and fails if there are none, so that the wrong NATS server is not mistaken for a healthy log.
func (s stores) requireAccounts(ctx context.Context) ([]eventlog.Account, error) {
	accounts, err := s.log.Accounts(ctx)
	if err == nil && len(accounts) == 0 {
		err = errors.New("the log is empty; give the same --data or --nats as to muster serve")
	}
	return accounts, err
}

// read opens the stores for a task that changes nothing, and so can run beside the nodes of a cluster.
func (o Offline) read(ctx context.Context, task func(stores) error) error {
	if err := o.mustExist(); err != nil {
		return err
	}
	var undo cleanups
	defer undo.run()
	if o.NATS == "" || o.Postgres == "" {
		unlock, err := lockDataDir(o.DataDir)
		if err != nil {
			return err
		}
		undo.add(unlock)
	}
	w, _, err := o.witnesses(ctx, &undo)
	if err != nil {
		return err
	}
	opened, err := o.openUntouched(ctx, w, o.Logger, &undo)
	if err != nil {
		return err
	}
	return task(opened)
}

// copyOfModels opens a temporary copy of the SQLite file, since opening the original would migrate it and checkpoint its write-ahead log.
func (o Offline) copyOfModels(ctx context.Context, undo *cleanups) (_ *readmodel.Store, err error) {
	copied := o.Storage
	if o.Postgres == "" {
		copied.DataDir, err = o.scratch(undo)
		for _, name := range []string{readModelsFile, readModelsFile + "-wal"} {
			if err == nil {
				err = copyIfPresent(o.path(name), copied.path(name))
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("make a temporary copy of the read models: %w", err)
	}
	return copied.openModels(ctx, undo)
}

func copyIfPresent(from, to string) error {
	source, err := os.Open(from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// Backup writes all accounts. It returns [ErrDataInUse] if a server is running, which must then be asked instead.
func (o Offline) Backup(ctx context.Context, to io.Writer) error {
	return o.read(ctx, func(s stores) error {
		accounts, err := s.requireAccounts(ctx)
		if err != nil {
			return err
		}
		return backup.Write(ctx, s.log, accounts, to)
	})
}

// Verify checks all accounts. It returns [ErrDataInUse] if a server is running, which must then be asked instead.
func (o Offline) Verify(ctx context.Context) (reports []backup.Report, err error) {
	err = o.read(ctx, func(s stores) error {
		var undo cleanups
		defer undo.run()
		accounts, err := s.requireAccounts(ctx)
		if err == nil {
			s.sql, err = o.copyOfModels(ctx, &undo)
		}
		if err == nil {
			reports, err = backup.Verify(ctx, s.log, s.sql, accounts)
		}
		return err
	})
	return reports, err
}

// Rebuild makes the read models again from the log, and returns how many events it read.
func (o Offline) Rebuild(ctx context.Context, report backup.Progress) (int64, error) {
	if err := o.mustExist(); err != nil {
		return 0, err
	}
	var undo cleanups
	defer undo.run()
	unlock, err := lockDataDir(o.DataDir)
	if errors.Is(err, ErrDataInUse) {
		return 0, fmt.Errorf("%w %s; stop it, rebuild, and start it again", ErrDataInUse, o.DataDir)
	}
	if err != nil {
		return 0, err
	}
	undo.add(unlock)
	// The check comes first, since the old rows may be the only witness of a loss.
	opened, err := o.openChecked(ctx, broker.Port{}, o.Logger, &undo)
	if err == nil {
		_, err = opened.requireAccounts(ctx)
	}
	if err == nil && o.Postgres == "" {
		err = readmodel.RemoveSQLite(filepath.Join(o.DataDir, readModelsFile))
	}
	if err == nil {
		opened.sql, err = o.openModels(ctx, &undo)
	}
	if err != nil {
		return 0, err
	}
	return readmodel.Rebuild(ctx, opened.sql, opened.log, report)
}

// Restore checks the whole file and the key before it touches the target. stage names each step, and returns its progress.
func (o Offline) Restore(ctx context.Context, file io.ReadSeeker, keyFile string, stage func(name string) backup.Progress) (backup.Summary, error) {
	if err := checkFileFlags(map[string]string{"--secret-key-file": keyFile}); err != nil {
		return backup.Summary{}, err
	}
	box, err := readKey(o.keyPath(keyFile))
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the secret key %s is missing; a backup does not hold it, so give the old server's key with --secret-key-file", o.keyPath(keyFile))
	}
	if err != nil {
		return backup.Summary{}, err
	}
	summary, err := backup.Inspect(file, box, stage("Checking the file"))
	if errors.Is(err, secrets.ErrWrongKey) {
		err = fmt.Errorf("%w; give the old server's key with --secret-key-file", err)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		return summary, err
	}
	var undo cleanups
	defer undo.run()
	opened, err := o.openEmpty(ctx, &undo)
	if err == nil {
		err = backup.Restore(ctx, file, opened.log, stage("Writing the log"))
	}
	if err == nil {
		err = o.witnessRestore(ctx, opened)
	}
	if err == nil {
		_, err = readmodel.Rebuild(ctx, opened.sql, opened.log, stage("Making the read models"))
	}
	return summary, err
}

// witnessRestore lets the first start notice damage to a log that no server has run on yet.
func (o Offline) witnessRestore(ctx context.Context, opened stores) error {
	if err := opened.reopenLog(ctx); err != nil {
		return err
	}
	survey, err := opened.log.Survey(ctx)
	if err != nil {
		return err
	}
	w, err := witness.Open(o.witnessPath(), opened.log.Restored(), witness.Marks{Accounts: survey.Ends}, o.Logger)
	if err == nil {
		w.Close()
	}
	return err
}

// holdsDamage reports whether the folder has a damaged log, which opening it would cut.
func (o Offline) holdsDamage(ctx context.Context) (bool, error) {
	if o.NATS != "" {
		return false, nil
	}
	files, err := blocks.Check(o.natsPath())
	if err != nil || len(files.Faults()) == 0 && !files.Unfinished() {
		return false, err
	}
	var undo cleanups
	defer undo.run()
	mirror, err := o.openMirror(ctx, files, &undo)
	return err == nil && !mirror.log.Restoring(), err
}

func (o Offline) openEmpty(ctx context.Context, undo *cleanups) (stores, error) {
	const advice = "already holds data, and a restore overwrites nothing; choose an empty one"
	unlock, err := lockDataDir(o.DataDir)
	if errors.Is(err, ErrDataInUse) {
		err = fmt.Errorf("the folder %s is in use and %s", o.DataDir, advice)
	}
	if err != nil {
		return stores{}, err
	}
	undo.add(unlock)
	if damaged, err := o.holdsDamage(ctx); damaged || err != nil {
		return stores{}, cmp.Or(err, errors.New("the target's log "+advice))
	}
	opened, err := o.openLog(ctx, o.natsPath(), broker.Port{}, o.Logger, undo)
	if err == nil {
		opened.sql, err = o.openModels(ctx, undo)
	}
	// The data of an interrupted restore can be overwritten.
	if err != nil || opened.log.Restoring() {
		return opened, err
	}
	accounts, err := opened.log.Accounts(ctx)
	if err != nil {
		return opened, err
	}
	if len(accounts) > 0 {
		return opened, errors.New("the target's log " + advice)
	}
	held, err := opened.sql.HoldsRows(ctx)
	if held {
		err = errors.New("the target's database " + advice)
	}
	return opened, err
}
