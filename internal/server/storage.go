package server

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/witness"
	"github.com/muster-oncall/muster/projections/readmodel"
)

var errHalfRestored = errors.New("a restore into this log has not finished; run muster restore again")

type stores struct {
	broker *broker.Broker
	log    *eventlog.Log
	sql    *readmodel.Store
	// checked is how far the log had come when it was found whole.
	checked witness.Marks
	lossDetection
}

// open connects to the log and the read models, unless the log has lost something. The caller must hold the data folder's lock.
func (s Storage) open(ctx context.Context, port broker.Port, logger *slog.Logger, undo *cleanups) (opened stores, err error) {
	opened, err = s.openChecked(ctx, port, logger, undo)
	if err == nil {
		opened.sql, err = s.openModels(ctx, undo)
	}
	return opened, err
}

func (s Storage) openModels(ctx context.Context, undo *cleanups) (store *readmodel.Store, err error) {
	if s.Postgres != "" {
		store, err = readmodel.OpenPostgres(s.Postgres)
	} else {
		store, err = readmodel.OpenSQLite(ctx, filepath.Join(s.DataDir, readModelsFile))
	}
	if err == nil {
		undo.add(func() { _ = store.Close() })
	}
	return store, err
}

// openLog checks nothing. An embedded server stores in dir.
func (s Storage) openLog(ctx context.Context, dir string, port broker.Port, logger *slog.Logger, undo *cleanups) (opened stores, err error) {
	if err := s.checkNATSFiles(); err != nil {
		return opened, err
	}
	if s.NATS != "" {
		opened.broker, err = broker.Connect(ctx, broker.External{URLs: s.NATS, CA: s.NATSCA, Cert: s.NATSCert, Key: s.NATSKey, Creds: s.NATSCreds}, logger)
	} else {
		opened.broker, err = broker.Embed(dir, port, logger)
	}
	if err != nil {
		return opened, err
	}
	undo.add(opened.broker.Close)
	return opened, opened.reopenLog(ctx)
}

func (s *stores) reopenLog(ctx context.Context) (err error) {
	s.log, err = broker.RetryStartup(ctx, func(ctx context.Context) (*eventlog.Log, error) {
		return eventlog.Open(ctx, s.broker.JetStream, s.broker.Replicas())
	})
	return err
}
