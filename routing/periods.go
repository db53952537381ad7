package routing

import (
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/projections"
)

const maxCachedPeriods = 20_000

// period says whether a calendar is open from some time on, and when that next changes. until is forever if it does not within maxLookahead.
type period struct {
	open        bool
	from, until time.Time
}

// periodCache spares each alert a search of up to ten years. Its key is a calendar's address, which changes with each edit.
type periodCache struct {
	mu sync.Mutex
	// Each calendar's periods are sorted by from.
	periods map[*projections.Calendar][]period
	size    int
}

var knownPeriods periodCache

func periodOf(found *projections.Calendar, at time.Time) period {
	result, known := knownPeriods.get(found, at)
	if !known {
		result = newCalendar(found.CalendarSettings).periodAt(at)
		knownPeriods.put(found, result)
	}
	return result
}

func (c *periodCache) get(found *projections.Calendar, at time.Time) (period, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	list := c.periods[found]
	i, exact := slices.BinarySearchFunc(list, at, period.compareStart)
	if exact {
		return list[i], true
	}
	// A search that found no change is repeated each day, as its horizon moves.
	if i == 0 || !at.Before(list[i-1].until) || list[i-1].until.Equal(forever) && at.Sub(list[i-1].from) > day {
		return period{}, false
	}
	return list[i-1], true
}

func (c *periodCache) put(found *projections.Calendar, p period) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.periods == nil || c.size >= maxCachedPeriods {
		c.periods, c.size = map[*projections.Calendar][]period{}, 0
	}
	i, _ := slices.BinarySearchFunc(c.periods[found], p.from, period.compareStart)
	c.periods[found] = slices.Insert(c.periods[found], i, p)
	c.size++
}

func (p period) compareStart(at time.Time) int { return p.from.Compare(at) }

func (c calendar) periodAt(at time.Time) period {
	open, until := c.at(at)
	for horizon := at.Add(maxLookahead); until.Before(horizon); {
		stillOpen, next := c.at(until)
		if stillOpen != open {
			return period{open, at, until}
		}
		until = next
	}
	return period{open, at, forever}
}
