package backup

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	// A backup's name holds its start time, because copying a file keeps its name but not its modification time.
	nameLayout = "muster-20060102T150405Z.backup"
	// partialMark follows the name while the file is being written.
	partialMark = ".partial-"
	// The clocks of nodes that share a folder may differ by clockSlack.
	clockSlack = time.Minute
)

// folder holds the backups that a Timer took. Files with other names are left alone.
type folder string

func (f folder) path(at time.Time) string {
	return filepath.Join(string(f), at.UTC().Format(nameLayout))
}

func timeOf(name string) (time.Time, bool) {
	at, err := time.Parse(nameLayout, name)
	return at, err == nil && at.Format(nameLayout) == name
}

// list returns the backups' times, oldest first. It skips backups dated in the future, which would delay the next backup and never be pruned.
func (f folder) list() (times []time.Time, err error) {
	entries, err := os.ReadDir(string(f))
	for _, entry := range entries {
		if at, ours := timeOf(entry.Name()); ours && entry.Type().IsRegular() && time.Until(at) <= clockSlack {
			times = append(times, at)
		}
	}
	return times, err
}

// newest returns the zero time if there is no backup.
func (f folder) newest() (time.Time, error) {
	times, err := f.list()
	if len(times) == 0 {
		return time.Time{}, err
	}
	return times[len(times)-1], err
}

// prune deletes old backups. It keeps the backup just taken, and the newest others up to keep in total.
func (f folder) prune(taken time.Time, keep int) error {
	times, err := f.list()
	times = slices.DeleteFunc(times, taken.Equal)
	for _, at := range times[:max(len(times)-(keep-1), 0)] {
		err = errors.Join(err, os.Remove(f.path(at)))
	}
	return err
}

// removeLeftovers deletes the partial files that crashes left behind, if they have not been modified for the idle time.
func (f folder) removeLeftovers(idle time.Duration) {
	entries, _ := os.ReadDir(string(f)) // The backup that follows reports a folder that cannot be used.
	for _, entry := range entries {
		name, _, partial := strings.Cut(entry.Name(), partialMark)
		if _, ours := timeOf(name); !ours || !partial {
			continue
		}
		if info, err := entry.Info(); err == nil && (idle == 0 || time.Since(info.ModTime()) >= idle) {
			_ = os.Remove(filepath.Join(string(f), entry.Name())) // The next backup tries again.
		}
	}
}
