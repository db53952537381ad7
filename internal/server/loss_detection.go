package server

import (
	"context"
	"errors"
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/ops/loss"
	"github.com/muster-oncall/muster/internal/ops/witness"
)

// lossDetection is what a running server keeps in order to notice lost data.
type lossDetection struct {
	witness *witness.Witness
	peers   *witness.Peers
	// unrecorded is a loss that was accepted, and that left no account to record it in.
	unrecorded *events.DataLossAccepted
}

// openStores opens the stores for a server, and starts the witness.
func (s *Server) openStores(ctx context.Context, port broker.Port) error {
	unrecorded, err := s.acceptLossIfAsked(ctx)
	if err != nil {
		return err
	}
	logger := s.config.Logger
	s.stores, err = s.config.open(ctx, port, logger, &s.undo)
	if err != nil {
		return s.explainUsedAcceptFlag(err)
	}
	s.unrecorded = unrecorded
	s.witness, err = witness.Open(s.config.witnessPath(), s.log.Restored(), s.checked, logger)
	if err != nil {
		return err
	}
	s.undo.add(s.witness.Close)
	s.undo.add(background(s.witness.Run))
	if s.config.NATS == "" {
		s.broker.CheckBeforeRestart(s.checkFiles)
		return s.markAcceptFlagUsed()
	}
	// Only the system account and the monitoring port can read that setting.
	logger.Info("an accepted alert outlasts a power cut only if every NATS server has sync_interval: always, " +
		"which Muster cannot see; by default the last two minutes can be lost")
	s.peers, err = s.witness.Share(s.broker.JetStream.Conn())
	if err != nil {
		return err
	}
	s.undo.add(s.peers.Close)
	return s.markAcceptFlagUsed()
}

func (s *Server) witnessed(log engine.Log) engine.Log {
	return witness.Log{Log: log, Stream: s.log, Witness: s.witness, Peers: s.peers}
}

// checkFiles returns [eventlog.ErrDamaged] if the embedded server's files have lost something. The server may be running.
func (s *Server) checkFiles() error {
	w := loss.Witnesses{Marks: s.witness.Marks()}
	var err error
	w.Files, err = blocks.Check(s.config.natsPath())
	if err != nil {
		return err
	}
	if faults := w.Files.Faults(); len(faults) > 0 {
		return fmt.Errorf("%w: %s", eventlog.ErrDamaged, faults[0])
	}
	if uint64(w.Marks.Highest()) > w.Files[blocks.Log].Last {
		return fmt.Errorf("%w: its files end before commit %d", eventlog.ErrDamaged, w.Marks.Highest())
	}
	return nil
}

// checkIntact must run before a running server reads the whole log. JetStream would truncate a damaged block
// on reading it, and a backup of a truncated log would look complete.
func (s *Server) checkIntact(ctx context.Context, wanted func(eventlog.Account) bool) (err error) {
	if s.config.NATS == "" {
		err = s.checkFiles()
	}
	for slug := range s.witness.Marks().Accounts {
		if err == nil && wanted(eventlog.Account{Slug: slug}) {
			err = s.witness.Check(ctx, s.log, slug)
		}
	}
	if errors.Is(err, eventlog.ErrDamaged) {
		s.config.Logger.Error("the log has lost data; the next start will be refused", "error", err)
		return commands.Refuse(commands.Conflict, "the log has lost data; the server's log says where")
	}
	return err
}
