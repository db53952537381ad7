package readmodel

import (
	"context"
	"errors"
	"time"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

// Suspected damage causes a rebuild at most this often, since a bug in Muster would come back after every rebuild.
const suspectedDamageCooldown = time.Hour

var errUnreadableRow = errors.New("a row cannot be read")

// damage is what a failure says about the SQLite file.
type damage int

const (
	noDamage damage = iota
	// SQLite has no checksums, so a changed byte may show only as a value or a schema that makes no sense.
	suspectedDamage
	certainDamage
)

// damageIn classifies an error. A failure of the projector counts for more than that of a query, whose shape can depend on user input.
func damageIn(err error, byProjector bool) damage {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return noDamage
	}
	if errors.Is(err, errUnreadableRow) {
		return suspectedDamage
	}
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return noDamage
	}
	code := failure.Code() & 0xff
	switch {
	case code == sqlitelib.SQLITE_CORRUPT || code == sqlitelib.SQLITE_NOTADB:
		return certainDamage
	case failure.Code() == sqlitelib.SQLITE_IOERR_READ:
		return suspectedDamage
	case byProjector && (code == sqlitelib.SQLITE_ERROR || code == sqlitelib.SQLITE_CONSTRAINT):
		return suspectedDamage
	}
	return noDamage
}

// noteDamage has the projector replace the SQLite file, if a failure shows that it is damaged.
func (m *Models) noteDamage(err error, byProjector bool) {
	found := damageIn(err, byProjector)
	m.mu.Lock()
	defer m.mu.Unlock()
	tooSoon := found == suspectedDamage && time.Since(m.replacedAt) < suspectedDamageCooldown
	if m.store.postgres || m.damaged || found == noDamage || tooSoon {
		return
	}
	m.damaged = true
	m.logger.Warn("the read models are damaged; they are made again from the log", "error", err)
}

// replaceIfDamaged deletes a damaged SQLite file. The projector then fills a new file from the log.
func (m *Models) replaceIfDamaged(ctx context.Context) error {
	m.mu.Lock()
	damaged := m.damaged
	m.mu.Unlock()
	if !damaged {
		return nil
	}
	m.store.file.Lock()
	defer m.store.file.Unlock()
	m.invalidate()
	if err := m.store.removeFile(ctx); err != nil {
		return err
	}
	m.broadcast(func() {
		m.damaged = false
		m.replacedAt = time.Now()
		for _, p := range m.accounts {
			p.stored = checkpoint{}
		}
	})
	m.logger.Info("the read models have been emptied, and are being filled")
	return nil
}

// removeFile closes every connection first, since an open connection would keep using the old file. The next connection creates a new file.
func (s *Store) removeFile(ctx context.Context) error {
	s.db.SetMaxIdleConns(0)
	defer s.db.SetMaxIdleConns(sqliteConnections)
	// A query that was cancelled gives its connection back a moment after it has returned.
	for s.db.Stats().OpenConnections > 0 {
		select {
		case <-time.After(time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return RemoveSQLite(s.path)
}
