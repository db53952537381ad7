// Package fdlimit divides the files that the process may open, so that sending leaves enough for the log and for intake.
package fdlimit

// With this many files or more, the bounds below are at their highest.
const plenty = 8192

// Active returns how many outgoing requests may be under way.
func Active() int { return min(max(openFiles()/2, 16), 2048) }

// Idle returns how many outgoing connections may be kept for reuse.
func Idle() int { return max(openFiles()/8, 4) }
