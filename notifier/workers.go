package notifier

import (
	"sync"
	"time"
)

// A goroutine grows its stack several times in one attempt, so one that has done so waits a moment for more work.
// That saves a twentieth of the CPU time of a fan-out.
const workerIdleTime = 100 * time.Millisecond

// workerPool runs each task at once, on a goroutine of its own.
type workerPool struct {
	tasks sync.WaitGroup
	idle  chan func()
	// stopped ends the wait for more work.
	stopped <-chan struct{}
}

func (w *workerPool) Go(task func()) {
	w.tasks.Add(1)
	select {
	case w.idle <- task:
	default:
		go w.work(task)
	}
}

func (w *workerPool) work(task func()) {
	for timeout := time.NewTimer(workerIdleTime); ; {
		task()
		w.tasks.Done()
		timeout.Reset(workerIdleTime)
		select {
		case task = <-w.idle:
		case <-timeout.C:
			return
		case <-w.stopped:
			return
		}
	}
}
