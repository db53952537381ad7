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
	// A name says when its backup began, which a copy of the file keeps and its modification time does not.
	nameLayout = "muster-20060102T150405Z.backup"
	// partialMark follows the name while the file is being written.
	partialMark = ".partial-"
	// Clocks that share a folder may differ by this much.
	clockSlack = time.Minute
)

// folder has the backups that a Timer took. Whatever has another name is left alone.
type folder string

func (f folder) path(at time.Time) string {
	return filepath.Join(string(f), at.UTC().Format(nameLayout))
}

func timeOf(name string) (time.Time, bool) {
	at, err := time.Parse(nameLayout, name)
	return at, err == nil && at.Format(nameLayout) == name
}

// list returns the backups' times, oldest first. It leaves out those from a clock that was ahead,
// which would put off the next backup and outlive all the real ones.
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

// prune keeps the backup that has just been taken, and the newest of the others.
func (f folder) prune(taken time.Time, keep int) error {
	times, err := f.list()
	times = slices.DeleteFunc(times, taken.Equal)
	for _, at := range times[:max(len(times)-(keep-1), 0)] {
		err = errors.Join(err, os.Remove(f.path(at)))
	}
	return err
}

// removeLeftovers removes what crashes have left half written, if nothing has been added to it for that long.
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
