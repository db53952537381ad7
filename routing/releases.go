package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// One silence or inhibition can hold back 100,000 alerts. Their pages would not fit into memory, so they are released in slices.
const (
	releaseSliceEvents = 2000
	// releaseRetry is how long a release waits when there are too many pending deliveries.
	releaseRetry = 5 * time.Second
)

func releasedInBulk(alert *projections.Alert) bool {
	reason := alert.Hold.Reason
	return alert.State == events.StateTriggered && (reason == events.ReasonSilenced || reason == events.ReasonInhibited || reason == events.ReasonGrouped)
}

// releaseSliceFull is never true while the cluster has an older node, which would not release the remaining alerts.
func (r Router) releaseSliceFull() bool {
	return len(r.draft.Events())-r.first >= releaseSliceEvents && r.settings.Upgraded()
}

func (r Router) deferReleases(until time.Time) {
	if at := r.state().ReleaseAt; at.IsZero() || at.After(until) {
		r.emit(events.ReleasesDeferred{Until: until})
	}
}

// releaseDeferred releases the next slice, the most severe first.
func (r Router) releaseDeferred() {
	r.emit(events.ReleasesDeferred{})
	var held []*projections.Alert
	for _, alert := range r.state().Alerts.All() {
		if releasedInBulk(alert) {
			held = append(held, alert)
		}
	}
	slices.SortStableFunc(held, func(a, b *projections.Alert) int { return cmp.Compare(b.Severity.Rank(), a.Severity.Rank()) })
	for _, alert := range held {
		switch {
		case r.releaseSliceFull():
			r.deferReleases(r.draft.Now)
			return
		case HasRoom(r.state(), alert.Identity, 0, 0):
			r.reevaluateHold(alert.ID)
		case r.holdFor(r.alert(alert.ID), false).Reason == "":
			r.deferReleases(r.draft.Now.Add(releaseRetry))
		}
	}
}
