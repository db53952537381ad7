// Package fdlimit budgets the process's file descriptors, so that sending leaves enough for the log and for intake.
package fdlimit

// With plenty or more descriptors, the limits below are at their maximum.
const plenty = 8192

// Active returns how many outgoing requests may be in flight.
func Active() int { return min(max(openFiles()/2, 16), 2048) }

// Idle returns how many outgoing connections may be kept for reuse.
func Idle() int { return max(openFiles()/8, 4) }
