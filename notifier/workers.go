package notifier

import (
	"sync"
	"time"
)

// A goroutine's stack grows several times during an attempt, so a worker waits workerIdleTime for
// another task before it exits. That saves 5% of the CPU time of a fan-out.
const workerIdleTime = 100 * time.Millisecond

// workerPool runs each task immediately, on an idle worker or a new goroutine.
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
	timeout := time.NewTimer(workerIdleTime)
	for {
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
