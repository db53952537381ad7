package server

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/broker"
	"github.com/muster-oncall/muster/projections/readmodel"
)

var errHalfRestored = errors.New("a restore into this log has not finished; run muster restore again")

type stores struct {
	broker *broker.Broker
	log    *eventlog.Log
	sql    *readmodel.Store
}

// open connects to the log and the read models. The caller must hold the data folder's lock.
func (s Storage) open(ctx context.Context, port broker.Port, logger *slog.Logger, undo *cleanups) (opened stores, err error) {
	if err := s.checkNATSFiles(); err != nil {
		return opened, err
	}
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
		opened.broker, err = broker.Connect(ctx, broker.External{URLs: s.NATS, CA: s.NATSCA, Cert: s.NATSCert, Key: s.NATSKey, Creds: s.NATSCreds}, logger)
	} else {
		opened.broker, err = broker.Embed(filepath.Join(s.DataDir, natsFolder), port, logger)
	}
	if err != nil {
		return opened, err
	}
	undo.add(opened.broker.Close)
	opened.log, err = broker.Insist(ctx, func(ctx context.Context) (*eventlog.Log, error) {
		return eventlog.Open(ctx, opened.broker.JetStream, opened.broker.Replicas())
	})
	return opened, err
}
