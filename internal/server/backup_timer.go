package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/backup"
)

const (
	defaultBackupEvery = 6 * time.Hour
	defaultBackupKeep  = 8
	// A backup leaves this much free, so that a backup on the log's disk cannot cause new alerts to be refused.
	freeAfterBackup = 2 * diskReserve
)

// Backups configures scheduled backups. An empty Dir turns them off. In the other fields, zero means the default.
type Backups struct {
	Dir   string
	Every time.Duration
	Keep  int
}

// check creates the folder, so that a mistyped path fails at startup. A full disk is not an error here.
func (b Backups) check() error {
	switch {
	case b == Backups{}:
		return nil
	case b.Dir == "":
		return errors.New("--backup-every and --backup-keep need --backup-dir")
	case b.Every != 0 && b.Every < time.Second:
		return errors.New("--backup-every must be 1s or longer")
	}
	if err := os.MkdirAll(b.Dir, 0o700); err != nil && !errors.Is(err, syscall.ENOSPC) {
		return fmt.Errorf("cannot create the folder for backups (%w); choose another with --backup-dir", err)
	}
	return nil
}

func (s *Server) startBackups() {
	config := s.config.Backups
	timer := &backup.Timer{Write: s.writeBackup, Logger: s.config.Logger}
	if config.Dir != "" {
		timer.Dir = config.Dir
		timer.Every = cmp.Or(config.Every, defaultBackupEvery)
		timer.Keep = cmp.Or(config.Keep, defaultBackupKeep)
		s.undo.add(background(timer.Run))
	}
	s.metrics.Gauge("backup_last_success_timestamp_seconds", "When the newest backup in --backup-dir began, or 0.", func() int { return int(timer.Newest()) })
	s.metrics.Gauge("backup_interval_seconds", "How often a backup is due, or 0 without --backup-dir.", func() int { return int(timer.Every.Seconds()) })
}

func (s *Server) writeBackup(ctx context.Context, to io.Writer) error {
	accounts, err := s.requireAccounts(ctx)
	if err == nil {
		err = s.checkIntact(ctx, func(eventlog.Account) bool { return true })
	}
	if err != nil {
		return err
	}
	return backup.Write(ctx, s.log, accounts, reserveWriter{to: to, dir: s.config.Backups.Dir})
}

// reserveWriter fails a write that would leave less than freeAfterBackup on a folder's disk.
type reserveWriter struct {
	to  io.Writer
	dir string
}

func (w reserveWriter) Write(data []byte) (int, error) {
	if freeBytes(w.dir) < freeAfterBackup+uint64(len(data)) {
		return 0, fmt.Errorf("the backup would leave less than %d MiB free", freeAfterBackup>>20)
	}
	return w.to.Write(data)
}
