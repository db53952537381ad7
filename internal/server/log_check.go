package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/loss"
	"github.com/muster-oncall/muster/internal/ops/witness"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Paging must start without the database, so the check for lost data waits only this long for it.
const askModelsTimeout = 2 * time.Second

// openChecked opens the log for writing, or returns a [*loss.Error] and leaves the damaged files as they are.
func (s Storage) openChecked(ctx context.Context, port broker.Port, logger *slog.Logger, undo *cleanups) (stores, error) {
	var checking cleanups
	defer checking.run()
	w, _, err := s.witnesses(ctx, &checking)
	if err == nil && s.NATS == "" && w.Doubtful() {
		_, err = s.openUntouched(ctx, w, logger, &checking)
		if errors.Is(err, errHalfRestored) {
			err = nil
		}
	}
	if err == nil {
		err = w.Files.DropSuspectIndexes()
	}
	if err != nil {
		return stores{}, err
	}
	opened, err := s.openLog(ctx, s.natsPath(), port, logger, undo)
	if err == nil {
		opened.checked, err = s.checkLog(ctx, opened, w)
	}
	return opened, err
}

// openUntouched opens the log for reading, and checks it. An embedded server gets a mirror of the files.
func (s Storage) openUntouched(ctx context.Context, w loss.Witnesses, logger *slog.Logger, undo *cleanups) (opened stores, err error) {
	if s.NATS == "" {
		opened, err = s.openMirror(ctx, w.Files, undo)
	} else {
		opened, err = s.openLog(ctx, "", broker.Port{}, logger, undo)
	}
	if err == nil {
		opened.checked, err = s.checkLog(ctx, opened, w)
	}
	return opened, err
}

func (s Storage) openMirror(ctx context.Context, files blocks.Store, undo *cleanups) (stores, error) {
	dir, err := s.scratch(undo)
	if err == nil {
		err = files.Mirror(dir)
	}
	if err != nil {
		return stores{}, err
	}
	// The NATS server's log lines about the mirror would only confuse the operator.
	return s.openLog(ctx, dir, broker.Port{}, slog.New(slog.DiscardHandler), undo)
}

// scratch makes a temporary folder. A container may have no place to write but the data folder.
func (s Storage) scratch(undo *cleanups) (string, error) {
	dir, err := os.MkdirTemp("", "muster-check-")
	if err != nil {
		dir, err = os.MkdirTemp(s.DataDir, "check-")
	}
	if err == nil {
		undo.add(func() { _ = os.RemoveAll(dir) })
	}
	return dir, err
}

// witnesses reads everything that records how far the log had come, and changes nothing. It also reports whether the database is down.
func (s Storage) witnesses(ctx context.Context, undo *cleanups) (w loss.Witnesses, databaseDown bool, err error) {
	if s.Postgres != "" {
		w.Models, err = readmodel.OpenPostgres(s.Postgres)
	} else {
		w.Models, err = readmodel.PeekSQLite(s.path(readModelsFile))
	}
	if err != nil {
		return w, false, err
	}
	undo.add(func() { _ = w.Models.Close() })
	asking, cancel := context.WithTimeout(ctx, askModelsTimeout)
	defer cancel()
	// Read models that are missing or damaged are no witness.
	w.Rows, err = w.Models.Reaches(asking)
	databaseDown = errors.Is(err, readmodel.ErrUnavailable) || asking.Err() != nil && err != nil
	w.Marks, err = witness.Read(s.witnessPath())
	if err == nil && s.NATS == "" {
		w.Files, err = blocks.Check(s.natsPath())
	}
	return w, databaseDown, err
}

func (s Storage) checkLog(ctx context.Context, opened stores, w loss.Witnesses) (witness.Marks, error) {
	if opened.log.Restoring() {
		return witness.Marks{}, errHalfRestored
	}
	// The check may take longer than one of the attempts is given.
	marks, err := broker.RetryStartup(ctx, func(context.Context) (witness.Marks, error) { return loss.Check(ctx, opened.log, w) })
	if found, ok := errors.AsType[*loss.Error](err); ok {
		found.Advice = s.waysOn()
	}
	return marks, err
}

func (s Storage) waysOn() []string {
	evidence := fmt.Sprintf("The files in %s are kept as they were found.", s.natsPath())
	restore := "To go back to a backup, restore it into an empty folder: muster restore FILE --data NEW --secret-key-file KEY"
	if s.NATS != "" {
		evidence = "Muster has changed nothing in the log. Check --nats, and whether a NATS server that is down has the rest."
		restore = "To go back to a backup, restore it into an empty NATS and an empty database: " +
			"muster restore FILE --nats URL --data NEW --secret-key-file KEY"
	}
	return []string{evidence, restore, "To go on without what is lost, start once with: muster serve --accept-data-loss"}
}
