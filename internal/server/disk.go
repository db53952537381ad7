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
	// New alerts are refused when less than diskReserve is free, in addition to a full reserve file.
	diskReserve = 16 << 20
	// New alerts are accepted again with this much more space, so that the state does not flap.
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

// disk rations the last free space on the embedded log's disk.
type disk struct {
	dir    string
	logger *slog.Logger
	ample  atomic.Bool
	// storeDown is set while the embedded store waits to be started again.
	storeDown atomic.Bool

	mu        sync.Mutex
	file      reserveFile
	atReserve bool
	// reserved is the total size of the writes in flight.
	reserved uint64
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

// measure returns the free space that no write has reserved. The caller holds the lock.
func (d *disk) measure() uint64 {
	free := freeBytes(d.dir)
	d.ample.Store(free >= ampleSpace)
	threshold := diskReserve + d.file.missing()
	switch {
	case !d.atReserve && free < threshold:
		d.atReserve = true
		d.logger.Error("the disk is down to its reserve; new alerts are refused, and open alerts keep paging", "free_bytes", free)
	case d.atReserve && free >= threshold+reserveMargin:
		d.atReserve = false
		d.logger.Info("the disk has free space again; new alerts are accepted", "free_bytes", free)
	}
	return excess(free, d.reserved)
}

// isAmple measures the free space now, and reports whether it is ample.
func (d *disk) isAmple() bool {
	ample := freeBytes(d.dir) >= ampleSpace
	d.ample.Store(ample)
	return ample
}

// reserve makes room for a write, and keeps that room from other writes until done is called.
// It gives up only as much of the reserve file as it must, since whatever filled the disk would take the rest.
func (d *disk) reserve(size uint64) (done func(), ok bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if lacking := excess(size+writeHeadroom, d.measure()); lacking > 0 {
		if !d.file.release(lacking) || d.measure() < size+writeHeadroom/2 {
			return nil, false
		}
	}
	d.reserved += size
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.reserved -= size
	}, true
}

// makeRoom is like reserve, for writes whose end is not known.
func (d *disk) makeRoom(size uint64) bool {
	done, ok := d.reserve(size)
	if ok {
		done()
	}
	return ok
}

// refill restores the reserve file to its full size, if that leaves enough free space.
func (d *disk) refill() {
	d.mu.Lock()
	defer d.mu.Unlock()
	free := d.measure()
	if free < d.file.missing()+reserveMargin || free+d.reserved == unknownSpace {
		return
	}
	if err := d.file.fill(); err != nil {
		d.logger.Warn("cannot set the disk's reserve aside; another program could use it up", "error", err)
	}
}

// roomForReadModels returns how much the SQLite file may grow.
func (d *disk) roomForReadModels() uint64 { return excess(freeBytes(d.dir), logsShare) }

// watch checks the disk every second, so that an idle server notices changes too.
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

// excess returns by how much a exceeds b, or zero.
func excess(a, b uint64) uint64 { return a - min(a, b) }
