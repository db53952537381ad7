package simulation_test

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

const (
	// The driver's own delays between the engine and the notifier add up to less than this.
	instant = 50 * time.Millisecond
	// No gap between bundles, and no pause after one that failed, is longer.
	maxGap = time.Minute
	// What has waited this long may be given a turn out of order.
	starving = 5 * time.Minute
)

// turns judges one notifier from outside: by the jobs that it was given, and the messages that it really sent.
type turns struct {
	sim *sim
	// jobs are those that wait or are being sent, oldest first.
	jobs []*job
	// idleSince is when a party's last job left the notifier, and lastSent when its last attempt ended.
	idleSince, lastSent map[events.Party]time.Time
	// fullAt is when a rate limit would have its whole burst again, if only real messages counted.
	fullAt map[string]time.Time
	// unwanted are the jobs that the engine has turned down when their turn came.
	unwanted []*job
	// closed is set once the notifier may drop what it has.
	closed bool
}

type job struct {
	notifier.Request
	// rank is that of the most urgent job that this one has ever kept waiting about the same subject, or its own.
	rank int
	// readySince is when it last had an earlier job about its subject before it.
	queuedAt, readySince time.Time
	sending              bool
	unwantedAt           time.Time
	// passedAt is when something less urgent took a turn that it could have had.
	passedAt time.Time
}

func newTurns(s *sim) *turns {
	return &turns{sim: s, idleSince: map[events.Party]time.Time{}, lastSent: map[events.Party]time.Time{}, fullAt: map[string]time.Time{}}
}

// urgency is zero for all that is no page.
func (j *job) urgency() int {
	if j.Job.Type.Pages() {
		return j.Job.Severity.Rank()
	}
	return 0
}

func (j *job) sameSubject(other *job) bool {
	return j.To == other.To && j.Job.Subject == other.Job.Subject
}

func (j *job) sameQueue(other *job) bool {
	return j.To == other.To && (!j.To.Bundle || j.Job.Type == other.Job.Type)
}

func (t *turns) add(j *job) {
	j.rank, j.queuedAt, j.readySince = j.urgency(), time.Now(), time.Now()
	for _, earlier := range t.jobs {
		if earlier.sameSubject(j) {
			earlier.rank = max(earlier.rank, j.rank)
		}
	}
	t.jobs = append(t.jobs, j)
}

func (t *turns) withdraw(id events.DeliveryID) {
	for _, j := range slices.Backward(t.jobs) {
		if j.Job.Delivery == id && !j.sending {
			t.sim.saw(withdrawnFromQueue)
			t.remove(j)
			return
		}
	}
}

func (t *turns) remove(gone *job) {
	if gone.sending {
		t.lastSent[gone.To.Party] = time.Now()
	}
	t.idleSince[gone.To.Party] = time.Now()
	t.jobs = slices.DeleteFunc(t.jobs, func(j *job) bool { return j == gone })
	for _, j := range t.jobs {
		if j.sameSubject(gone) {
			j.readySince = time.Now()
		}
	}
}

// turnDown takes a job that was never withdrawn, because it is from an earlier term or its node has lost the lease.
func (t *turns) turnDown(j *job) {
	j.unwantedAt = time.Now()
	t.unwanted = append(t.unwanted, j)
	t.remove(j)
}

// sent takes the jobs of a message that is leaving now.
func (t *turns) sent(carried []*job) {
	first := carried[0]
	t.unwanted = slices.DeleteFunc(t.unwanted, func(j *job) bool { return longAgo(j.unwantedAt) })
	// The notifier chose the bundle before it could know which of its jobs are unwanted.
	chosen := slices.DeleteFunc(slices.Concat(carried, t.unwanted), func(j *job) bool { return !j.sameQueue(first) })
	best := slices.MaxFunc(chosen, func(a, b *job) int { return a.rank - b.rank })
	starved := slices.ContainsFunc(carried, func(j *job) bool { return time.Since(j.queuedAt) >= starving })
	for _, j := range t.waitingPages() {
		competes := j.sameQueue(first) || j.Job.Connector != "" && first.Job.Connector != "" && longAgo(t.freeSince(j))
		if competes && j.urgency() > best.rank && longAgo(j.readySince) && !starved && j.passedAt.IsZero() {
			j.passedAt = time.Now()
		}
	}
	if slices.ContainsFunc(t.jobs, func(j *job) bool {
		return !j.sending && j.sameQueue(first) && j.queuedAt.Before(best.queuedAt) && j.rank < best.rank
	}) {
		t.sim.saw(overtook)
	}
	if first.Job.Connector != "" && time.Since(first.queuedAt) > instant && !longAgo(t.nextTurn(connectorKey, t.sim.limits.Connector)) {
		t.sim.saw(waitedForTurn)
	}
	t.charge(string(first.To.Party), t.sim.limits.Address)
	if first.Job.Connector != "" {
		t.charge(connectorKey, t.sim.limits.Connector)
	}
}

const connectorKey = "connector"

func longAgo(at time.Time) bool { return time.Since(at) > instant }

func (t *turns) charge(key string, rate notifier.Pace) {
	t.fullAt[key] = latest(t.fullAt[key], time.Now()).Add(rate.Every)
}

func (t *turns) nextTurn(key string, rate notifier.Pace) time.Time {
	return t.fullAt[key].Add(-time.Duration(rate.Burst-1) * rate.Every)
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// waitingPages returns those that have no earlier job about their subject before them.
func (t *turns) waitingPages() (pages []*job) {
	for i, j := range t.jobs {
		if !j.sending && j.urgency() > 0 && !slices.ContainsFunc(t.jobs[:i], j.sameSubject) {
			pages = append(pages, j)
		}
	}
	return pages
}

// freeSince returns a time since which nothing but the connector can have kept a job waiting. It may lie ahead.
func (t *turns) freeSince(j *job) time.Time {
	party := j.To.Party
	if slices.ContainsFunc(t.jobs, func(other *job) bool { return other.sending && other.To.Party == party }) {
		return time.Now()
	}
	since := latest(j.readySince, t.idleSince[party], t.nextTurn(string(party), t.sim.limits.Address))
	if j.To.Bundle {
		return latest(since, t.lastSent[party].Add(maxGap))
	}
	return since
}

// check is called whenever everything has come to rest.
func (t *turns) check() {
	if t.closed {
		return
	}
	for _, j := range t.waitingPages() {
		since := t.freeSince(j)
		if j.Job.Connector != "" {
			since = latest(since, t.nextTurn(connectorKey, t.sim.limits.Connector))
		}
		if longAgo(since) {
			t.sim.violated("urgent first", "%s has had a free turn for %s, and has not been sent", j.Job.Delivery, time.Since(since))
		}
		if !j.passedAt.IsZero() && longAgo(j.passedAt) {
			t.sim.violated("urgent first", "the %s page %s waits behind something less urgent", j.Job.Severity, j.Job.Delivery)
		}
	}
}
