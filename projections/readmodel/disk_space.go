package readmodel

import (
	"errors"
	"math"
)

// A generous guess at what an event adds to the file and to its write-ahead log.
const bytesPerEvent = 2 << 10

var errNoRoom = errors.New("the disk has too little free space")

// LimitGrowth keeps the rows from filling a disk that they share with the log. room returns the bytes that they may still take.
// With little room, transactions are small. With no room, the rows fall behind. Call LimitGrowth before Run.
func (m *Models) LimitGrowth(room func() uint64) { m.room = room }

// eventsThatFit returns how many events the next transaction has room for.
func (w *writer) eventsThatFit() uint64 {
	if w.room == nil {
		return math.MaxUint64
	}
	return w.room() / bytesPerEvent
}
