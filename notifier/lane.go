package notifier

import "github.com/muster-oncall/muster/events"

// lane is the queue of a destination that gets a message for each delivery. The notifier's lock guards it.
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

func (n *Notifier) line(to Destination, job Job) bool {
	l := n.lanes[to]
	if l == nil {
		l = &lane{busy: map[events.AlertID][]Job{}}
		n.lanes[to] = l
	} else if len(l.queue) >= longestQueue {
		return false
	}
	l.queue = append(l.queue, job)
	if l.workers < max(n.channel(to.Channel).Limits().Concurrency, 1) {
		l.workers++
		n.workers.Go(func() { n.work(to, l) })
	}
	return true
}

func (n *Notifier) work(to Destination, l *lane) {
	var finished events.AlertID
	for {
		n.mu.Lock()
		job, ok := l.next(finished)
		if ok = ok && n.ctx.Err() == nil; !ok {
			if l.workers--; l.workers == 0 {
				delete(n.lanes, to)
			}
		}
		n.mu.Unlock()
		if !ok {
			return
		}
		n.inTurn(to.Channel, job, func() []Job { return []Job{job} })
		finished = job.Alert
	}
}
