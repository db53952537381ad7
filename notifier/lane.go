package notifier

import "github.com/muster-oncall/muster/events"

// lane is one destination's queue. The notifier's lock guards it.
type lane struct {
	queue   []Job
	workers int
	// busy has the alerts with an attempt under way, each with the jobs that must wait for it.
	busy map[events.AlertID][]Job
}

// next returns a job for a worker that has just finished one for the given alert, or none yet.
func (l *lane) next(finished events.AlertID) (Job, bool) {
	if waiting := l.busy[finished]; len(waiting) > 0 {
		l.busy[finished] = waiting[1:]
		return waiting[0], true
	}
	delete(l.busy, finished)
	for len(l.queue) > 0 {
		job := l.queue[0]
		l.queue = l.queue[1:]
		waiting, busy := l.busy[job.Alert]
		if !busy {
			l.busy[job.Alert] = nil
			return job, true
		}
		l.busy[job.Alert] = append(waiting, job)
	}
	return Job{}, false
}
