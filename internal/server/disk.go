package server

import (
	"context"
	"log/slog"
	"math"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// With less than diskReserve free beside a whole reserve file, new alerts are refused.
	diskReserve = 16 << 20
	// They are taken again with this much more, so that the answer does not change with every write.
	reserveMargin = 4 << 20
	// The read models leave this much of the reserve to the log.
	logsShare = diskReserve / 2
	// A write leaves this much free, since JetStream shuts down when a write of its own fails.
	writeHeadroom = 128 << 10
	// Opening the stores writes a few small files.
	roomToOpen = 1 << 20
	// With this much free, the last measurement is good enough until the next.
	ampleSpace = 256 << 20
	// unknownSpace is what freeBytes returns when it cannot tell.
	unknownSpace = math.MaxInt

	recheckDiskEvery = 200 * time.Millisecond
)

// disk shares out the last of the space beside the embedded log.
type disk struct {
	dir    string
	logger *slog.Logger
	ample  atomic.Bool
	// storeDown is set while the embedded store waits to be started again.
	storeDown atomic.Bool

	mu        sync.Mutex
	file      reserveFile
	atReserve bool
	// promised is the size of the writes that are under way.
	promised uint64
}

// openDisk comes before the stores are opened, so that a start works on a full disk.
func openDisk(dir string, logger *slog.Logger) *disk {
	d := &disk{dir: dir, logger: logger, file: findReserveFile(filepath.Join(dir, reserveFileName))}
	d.makeRoom(roomToOpen)
	d.refill()
	return d
}

// low reports whether the disk is down to its reserve.
func (d *disk) low() bool {
	if d.ample.Load() {
		return false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.measure()
	return d.atReserve
}

// measure returns the free space that is not promised. The caller holds the lock.
func (d *disk) measure() uint64 {
	free := freeBytes(d.dir)
	d.ample.Store(free >= ampleSpace)
	switch threshold := diskReserve + d.file.missing(); {
	case !d.atReserve && free < threshold:
		d.atReserve = true
		d.logger.Error("the disk is down to its reserve; new alerts are refused, and open ones go on", "free_bytes", free)
	case d.atReserve && free >= threshold+reserveMargin:
		d.atReserve = false
		d.logger.Info("the disk has room again; new alerts are taken", "free_bytes", free)
	}
	return above(free, d.promised)
}

// isAmple measures afresh.
func (d *disk) isAmple() bool {
	ample := freeBytes(d.dir) >= ampleSpace
	d.ample.Store(ample)
	return ample
}

// promise makes room for a write, and keeps it from other writes until done is called.
// It gives up only as much of the reserve file as it must, since whatever filled the disk would take the rest.
func (d *disk) promise(size uint64) (done func(), ok bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if lacking := above(size+writeHeadroom, d.measure()); lacking > 0 {
		if !d.file.release(lacking) || d.measure() < size+writeHeadroom/2 {
			return nil, false
		}
	}
	d.promised += size
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.promised -= size
	}, true
}

// makeRoom is promise for writes whose end is not known.
func (d *disk) makeRoom(size uint64) bool {
	done, ok := d.promise(size)
	if ok {
		done()
	}
	return ok
}

// refill makes the reserve file whole, if that leaves room to work in.
func (d *disk) refill() {
	d.mu.Lock()
	defer d.mu.Unlock()
	free := d.measure()
	if free < d.file.missing()+reserveMargin || free+d.promised == unknownSpace {
		return
	}
	if err := d.file.fill(); err != nil {
		d.logger.Warn("cannot set the disk's reserve aside; another program could use it up", "error", err)
	}
}

// roomForReadModels returns how much the SQLite file may grow.
func (d *disk) roomForReadModels() uint64 { return above(freeBytes(d.dir), logsShare) }

// watch notices changes on an idle server too.
func (d *disk) watch(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			d.refill()
		case <-ctx.Done():
			return
		}
	}
}

// above returns by how much a exceeds b, or zero.
func above(a, b uint64) uint64 { return a - min(a, b) }
