package commands

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	// The requests that waited through a stall have all been read this long after it.
	backlogTime = 10 * time.Second
	// A request whose lease had a moment left when the stall ended may have expired by the time it is read.
	readingTime = time.Second
)

// Stall is a period in which the server did not run. The zero Stall means no stall.
type Stall struct{ From, To time.Time }

// Draining reports whether requests that waited through the stall may still come in.
func (s Stall) Draining(now time.Time) bool {
	return !now.Before(s.To) && now.Before(s.To.Add(backlogTime))
}

// expiredWaiting reports whether a past end may be a lease that expired while its request waited through the stall.
// Such a request looks exactly like a resolution. If it was a resolution, the sender repeats it, or the lease expires.
func (s Stall) expiredWaiting(end time.Time, open *projections.Alert, now time.Time) bool {
	earliest := s.From
	if open != nil {
		earliest = earliest.Add(time.Duration(open.Lease) / 2)
	}
	return s.Draining(now) && !end.Before(earliest) && end.Before(s.To.Add(readingTime))
}

// refiredDuringOutage reports whether a leased alert ended and fired again while Muster was not listening. At any other time,
// a later start comes from a second or a restarted Prometheus, and is not a new episode.
func (tx *Tx) refiredDuringOutage(signal routing.Signal) bool {
	open := tx.State.OpenAlert(signal.Identity)
	if open == nil || signal.Lease == 0 || tx.env.UnheardSince == nil {
		return false
	}
	// Two replicas begin the same episode within one evaluation, which is a quarter of a lease at most.
	if !signal.StartsAt.After(open.StartsAt.Add(time.Duration(open.Lease)/2)) || !signal.StartsAt.After(open.LatestStart) {
		return false
	}
	since, missed := tx.env.UnheardSince(open.ID)
	return missed && signal.StartsAt.After(since)
}

// ReportClockSkew opens an alert that says that the calling source's firing alerts arrive this long after their ends.
func (tx *Tx) ReportClockSkew(late time.Duration) {
	// Requests that waited through a stall look the same.
	if tx.env.Stall.Draining(tx.Now()) {
		return
	}
	tx.draft.Begin(System.Actor)
	tx.router.Report(tx.Access.Actor().Source(), routing.ClockSkew, events.Duration(late.Round(time.Second)).String())
}
