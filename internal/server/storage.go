package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/broker"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// cleanups undoes a start, in reverse.
type cleanups []func()

func (c *cleanups) add(cleanup func()) { *c = append(*c, cleanup) }

func (c *cleanups) run() {
	for _, cleanup := range slices.Backward(*c) {
		cleanup()
	}
	*c = nil
}

type stores struct {
	broker *broker.Broker
	log    *eventlog.Log
	sql    *readmodel.Store
}

// open connects to the log and the read models. The caller must hold the data folder's lock.
func (s Storage) open(ctx context.Context, natsAddress hostPort, logger *slog.Logger, undo *cleanups) (opened stores, err error) {
	if s.Postgres != "" {
		opened.sql, err = readmodel.OpenPostgres(s.Postgres)
	} else {
		opened.sql, err = readmodel.OpenSQLite(ctx, filepath.Join(s.DataDir, readModelsFile))
	}
	if err != nil {
		return opened, err
	}
	undo.add(func() { _ = opened.sql.Close() })
	if s.NATS != "" {
		opened.broker, err = broker.Connect(ctx, s.NATS, logger)
	} else {
		opened.broker, err = broker.Embed(filepath.Join(s.DataDir, natsFolder), natsAddress.host, natsAddress.port, logger)
	}
	if err != nil {
		return opened, err
	}
	undo.add(opened.broker.Close)
	opened.log, err = eventlog.Open(ctx, opened.broker.JetStream, opened.broker.Replicas())
	return opened, err
}

// Rebuild makes the read models again from the log, and returns how many events it read. It sends nothing.
func Rebuild(ctx context.Context, storage Storage, logger *slog.Logger, report func(done, total uint64)) (int64, error) {
	// With a mistyped folder, the read models would be replaced with those of an empty log.
	if _, err := os.Stat(filepath.Join(storage.DataDir, natsFolder)); storage.NATS == "" && errors.Is(err, fs.ErrNotExist) {
		return 0, fmt.Errorf("there is no log in %s; give the same --data or --nats as to muster serve", storage.DataDir)
	}
	var undo cleanups
	defer undo.run()
	unlock, err := lockDataDir(storage.DataDir)
	if errors.Is(err, errDataInUse) {
		return 0, fmt.Errorf("%w %s; stop it, rebuild, and start it again", errDataInUse, storage.DataDir)
	}
	if err != nil {
		return 0, err
	}
	undo.add(unlock)
	if storage.Postgres == "" {
		if err := readmodel.RemoveSQLite(filepath.Join(storage.DataDir, readModelsFile)); err != nil {
			return 0, err
		}
	}
	opened, err := storage.open(ctx, hostPort{}, logger, &undo)
	if err != nil {
		return 0, err
	}
	return readmodel.Rebuild(ctx, opened.sql, opened.log, report)
}
