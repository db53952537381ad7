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
	// A backup leaves this much free, so that on the log's own disk it cannot get new alerts refused.
	freeAfterBackup = 2 * diskReserve
)

// Backups says how backups are taken on a timer. With no Dir, none are. Zero means the default for the others.
type Backups struct {
	Dir   string
	Every time.Duration
	Keep  int
}

// check makes the folder, so that a mistyped one stops the start. A full disk does not.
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
	config, timer := s.config.Backups, &backup.Timer{Write: s.writeBackup, Logger: s.config.Logger}
	if config.Dir != "" {
		timer.Dir, timer.Every, timer.Keep = config.Dir, cmp.Or(config.Every, defaultBackupEvery), cmp.Or(config.Keep, defaultBackupKeep)
		s.undo.add(background(timer.Run))
	}
	s.metrics.Gauge("backup_last_success_timestamp_seconds", "When the newest backup in --backup-dir began, or 0.", func() int { return int(timer.Newest()) })
	s.metrics.Gauge("backup_interval_seconds", "How often a backup is due, or 0 without --backup-dir.", func() int { return int(timer.Every.Seconds()) })
}

func (s *Server) writeBackup(ctx context.Context, to io.Writer) error {
	accounts, err := s.someAccounts(ctx)
	if err == nil {
		err = s.checkIntact(ctx, func(eventlog.Account) bool { return true })
	}
	if err != nil {
		return err
	}
	return backup.Write(ctx, s.log, accounts, sparingWriter{to: to, dir: s.config.Backups.Dir})
}

// sparingWriter stops short of filling a folder's disk.
type sparingWriter struct {
	to  io.Writer
	dir string
}

func (w sparingWriter) Write(data []byte) (int, error) {
	if freeBytes(w.dir) < freeAfterBackup+uint64(len(data)) {
		return 0, fmt.Errorf("the backup would leave less than %d MiB free", freeAfterBackup>>20)
	}
	return w.to.Write(data)
}
