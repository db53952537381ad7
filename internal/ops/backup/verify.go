package backup

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Report is what verifying one account found.
type Report struct {
	Account events.AccountSlug `json:"account"`
	Events  int                `json:"events"`
	// Snapshot and ReadModels report whether the account had a snapshot, and read models, to compare.
	Snapshot   bool     `json:"snapshot"`
	ReadModels bool     `json:"read_models"`
	Problems   []string `json:"problems"`
}

// Verify replays each account's log, and compares the result with its snapshot and its read models. It changes none of them.
func Verify(ctx context.Context, log *eventlog.Log, store *readmodel.Store, accounts []eventlog.Account) (reports []Report, err error) {
	dir, err := os.MkdirTemp("", "muster-verify-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	scratch, err := readmodel.OpenSQLite(ctx, filepath.Join(dir, "scratch.db"))
	if err != nil {
		return nil, err
	}
	defer scratch.Close()
	for _, account := range accounts {
		v := verifier{Report: Report{Account: account.Slug}, state: &projections.State{}}
		v.audit, err = readmodel.BeginAudit(ctx, store, scratch, log, account.Slug)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", readmodel.ErrUnavailable, err)
		}
		v.ReadModels = v.audit.At.Seq > 0
		if err := v.run(ctx, log); errors.Is(err, eventlog.ErrDamaged) {
			v.problem("%v; restore a backup", err)
		} else if err != nil {
			return nil, err
		}
		reports = append(reports, v.Report)
	}
	return reports, nil
}

type verifier struct {
	Report
	state, snapshot *projections.State
	audit           *readmodel.Audit
	rowsInLog       bool
}

func (v *verifier) problem(format string, args ...any) {
	v.Problems = append(v.Problems, fmt.Sprintf(format, args...))
}

func (v *verifier) run(ctx context.Context, log *eventlog.Log) (err error) {
	v.snapshot, err = engine.LoadSnapshot(ctx, log, v.Account)
	if err != nil && !errors.Is(err, eventlog.ErrNoSnapshot) && !errors.Is(err, engine.ErrOutdatedSnapshot) {
		v.problem("the snapshot cannot be read (%v); a start ignores it, and the next one replaces it", err)
	}
	_, err = log.Read(ctx, v.Account, 0, func(commit events.Commit) error {
		v.Events += len(commit.Events)
		v.rowsInLog = v.rowsInLog || commit.End() == v.audit.At
		v.state = v.state.With(commit)
		if v.snapshot != nil && v.snapshot.Position == v.state.Position {
			v.compareSnapshot()
		}
		return v.audit.Add(ctx, commit)
	})
	if err != nil {
		return err
	}
	if !v.rowsInLog && v.audit.At.Seq > 0 {
		v.problem("the read models have come to commit %d, which is not in the log; the log has lost its end, or they are another's", v.audit.At.Seq)
		return nil
	}
	differences, err := v.audit.Differences(ctx)
	for _, difference := range differences {
		v.problem("%s; run muster rebuild", difference)
	}
	return err
}

func (v *verifier) compareSnapshot() {
	replayed, stored := sha256.New(), sha256.New()
	err := errors.Join(v.state.Save(replayed), v.snapshot.Save(stored))
	v.Snapshot = true
	if err != nil || !bytes.Equal(replayed.Sum(nil), stored.Sum(nil)) {
		v.problem("the snapshot at commit %d is not what the log gives", v.state.Position.Seq)
	}
}
