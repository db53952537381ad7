package backup_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

// shelf is a folder of hourly backups, of which two are kept. The fake clock starts at the beginning of 2000.
type shelf struct {
	t      *testing.T
	dir    string
	writes atomic.Int64
	broken atomic.Bool
	takes  time.Duration
}

func onShelf(t *testing.T, test func(*shelf)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(&shelf{t: t, dir: t.TempDir()}) })
}

func (s *shelf) start() (timer *backup.Timer, stop func()) {
	timer = &backup.Timer{Dir: s.dir, Every: time.Hour, Keep: 2, Logger: testkit.Quiet(), Write: func(_ context.Context, to io.Writer) error {
		s.writes.Add(1)
		_, err := io.WriteString(to, "a backup")
		if <-time.After(s.takes); s.broken.Load() {
			return errors.New("the log is down")
		}
		return err
	}}
	ctx, cancel := context.WithCancel(s.t.Context())
	go timer.Run(ctx)
	synctest.Wait()
	return timer, func() {
		cancel()
		synctest.Wait()
	}
}

func (s *shelf) after(d time.Duration, want ...string) {
	s.t.Helper()
	<-time.After(d)
	synctest.Wait()
	var names []string
	for _, entry := range testkit.Must(os.ReadDir(s.dir)) {
		if entry.Name() != ".muster.lock" {
			names = append(names, entry.Name())
		}
	}
	testkit.Equal(s.t, "files", names, want)
}

func at(clock string) string { return "muster-20000101T" + clock + "00Z.backup" }

func TestScheduleFollowsTheNewestFileAcrossRestarts(t *testing.T) {
	onShelf(t, func(s *shelf) {
		_, stop := s.start()
		s.after(40*time.Minute, at("0000"))
		stop()
		timer, _ := s.start()
		testkit.Equal(s.t, "the newest", timer.Newest(), time.Now().Add(-40*time.Minute).Unix())
		s.after(19*time.Minute, at("0000"))
		s.after(time.Minute, at("0000"), at("0100"))
		s.after(time.Hour, at("0100"), at("0200"))
	})
}

func TestNodesThatShareAFolderTakeEachBackupOnce(t *testing.T) {
	onShelf(t, func(s *shelf) {
		s.takes = 5 * time.Minute
		one, _ := s.start()
		other, _ := s.start()
		s.after(70*time.Minute, at("0000"), at("0100"))
		testkit.Equal(s.t, "backups written", s.writes.Load(), 2)
		newest := time.Now().Add(-10 * time.Minute).Unix()
		testkit.Equal(s.t, "the newest", []int64{one.Newest(), other.Newest()}, []int64{newest, newest})
	})
}

func TestFailedBackupRemovesNothingAndIsTriedAgain(t *testing.T) {
	onShelf(t, func(s *shelf) {
		timer, _ := s.start()
		s.after(time.Hour, at("0000"), at("0100"))
		good := timer.Newest()
		s.broken.Store(true)
		s.after(65*time.Minute, at("0000"), at("0100"))
		testkit.Equal(s.t, "the newest", timer.Newest(), good)
		s.broken.Store(false)
		s.after(5*time.Minute, at("0100"), at("0207"))
	})
}

func TestOnlyOwnBackupsAndLeftoversAreRemoved(t *testing.T) {
	onShelf(t, func(s *shelf) {
		const fromAFastClock = "muster-20300101T000000Z.backup"
		for _, name := range []string{"muster-19990101T000000Z.backup", "muster-19990102T000000Z.backup", "muster-19990103T000000Z.backup.partial-1",
			"muster-19990101T000000Z.backup.gpg", fromAFastClock, "muster.backup", "muster.backup.partial-1"} {
			testkit.Check(s.t, os.WriteFile(filepath.Join(s.dir, name), []byte("x"), 0o600))
		}
		s.start()
		s.after(0, "muster-19990101T000000Z.backup.gpg", "muster-19990102T000000Z.backup", at("0000"), fromAFastClock, "muster.backup", "muster.backup.partial-1")
	})
}
