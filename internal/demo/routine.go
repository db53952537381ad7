package demo

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	history = 30 * day
	// maxEpisode is the time by which every routine alert is resolved.
	maxEpisode = 3 * time.Hour

	// The shares of routine alerts that resolve by themselves, are overlooked for a while, repeat while open, or get a note.
	passing, overlooked, repeating, noted = 0.15, 0.12, 0.25, 0.2
)

// random is seeded, and is only used before any step runs, so every demo has the same history.
type random struct{ *rand.Rand }

func (d random) chance(share float64) bool { return d.Float64() < share }

// between favours the short end, as people's delays do.
func (d random) between(shortest, longest time.Duration) time.Duration {
	return time.Duration(float64(shortest) * math.Pow(float64(longest)/float64(shortest), d.Float64())).Round(time.Second)
}

// addRoutine gives each occurrence a stretch of the month to itself, so that two alerts with the same key never overlap.
func (c *script) addRoutine(alerts []routineAlert) {
	d := random{rand.New(rand.NewPCG(1, 2))}
	for _, routine := range alerts {
		stretch := history / time.Duration(routine.Times)
		for i := range routine.Times {
			routine.Text.Instance = routine.Instances[d.IntN(len(routine.Instances))]
			ago := time.Duration(i)*stretch + maxEpisode + time.Duration(d.Int64N(int64(stretch-maxEpisode)))
			c.addOccurrence(d, ago.Round(time.Second), routine)
		}
	}
}

func (c *script) addOccurrence(d random, ago time.Duration, routine routineAlert) {
	e := c.trigger(ago, routine.Text)
	if d.chance(passing) {
		c.add(ago-d.between(time.Minute, 6*time.Minute), e.producer(), e.clear)
		return
	}
	answer := d.between(40*time.Second, 12*time.Minute)
	if d.chance(overlooked) {
		answer = d.between(12*time.Minute, 45*time.Minute)
	} else if routine.Text.Severity == string(events.SeverityCritical) {
		answer /= 2
	}
	work, responder := d.between(6*time.Minute, 2*time.Hour), e.responder(d.IntN(1000))
	answered := ago - answer
	c.add(answered, responder, e.acknowledge)
	if d.chance(repeating) {
		c.add(answered-work/3, e.producer(), e.fire)
	}
	if d.chance(noted) && routine.Note != "" {
		c.add(answered-work/2, responder, e.note(routine.Note))
	}
	if d.chance(0.5) {
		c.add(answered-work, responder, e.resolve)
	} else {
		c.add(answered-work, e.producer(), e.clear)
	}
}
