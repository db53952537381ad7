package routing

import (
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// matchLayers maps the index of each edited layer to that of the stored layer that it continues. One that is new,
// or has a new start, is left out. Layers have no IDs and can be added, removed and moved, so the most alike are paired first.
func matchLayers(before *projections.Schedule, edited events.ScheduleSettings) map[int]int {
	type pair struct {
		edited, old int
		likeness    []int
	}
	var pairs []pair
	for i, layer := range edited.Layers {
		for j, old := range before.Layers {
			if layer.Start != "" && !sameStart(old.Start, layer.Start, before.TimeZone, edited.TimeZone) {
				continue
			}
			if score, related := likeness(old, layer, rosterOf(before, j).Users, i == j); related {
				pairs = append(pairs, pair{i, j, score})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return slices.Compare(b.likeness, a.likeness) })
	matches, taken := map[int]int{}, map[int]bool{}
	for _, p := range pairs {
		if _, matched := matches[p.edited]; !matched && !taken[p.old] {
			matches[p.edited], taken[p.old] = p.old, true
		}
	}
	return matches
}

// sameStart also accepts the same instant, which is what a start that is written with an offset becomes in a new time zone.
func sameStart(old, edited events.LocalTime, oldZone, editedZone events.TimeZone) bool {
	return old == edited || Instant(oldZone.Location(), old.Reading()).Equal(Instant(editedZone.Location(), edited.Reading()))
}

// likeness scores how far an edited layer resembles an old one, the strongest sign first. A start, if it has one, is the old one's.
// They are related if they have a name, a person or their place in common.
func likeness(old, edited events.Layer, oldUsers []events.UserID, samePlace bool) (score []int, related bool) {
	sameName := edited.Name != "" && edited.Name == old.Name
	shared := sharedPercent(oldUsers, edited.Users)
	if edited.Team != "" && edited.Team == old.Team {
		shared = 100
	}
	sameHours := reflect.DeepEqual(old.Restrictions, edited.Restrictions)
	score = []int{
		point(sameName), point(edited.Start != ""), point(shared > 0), point(sameHours),
		point(old.Rotate == edited.Rotate), point(old.End == edited.End), shared, point(samePlace),
	}
	return score, sameName || shared > 0 || samePlace
}

// sharedPercent is how many of the people in either list are in both, rounded up so that one in a thousand counts.
func sharedPercent(a, b []events.UserID) int {
	inA, inB := setOf(a), setOf(b)
	both := 0
	for user := range inA {
		both += point(inB[user])
	}
	if both == 0 {
		return 0
	}
	either := len(inA) + len(inB) - both
	return (100*both + either - 1) / either
}

func point(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
