package routing

import (
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// matchLayers maps the index of each edited layer to the index of the stored layer that it continues. A layer that is new, or has
// a new start, is left out. Layers have no IDs and can be added, removed and moved, so the most similar are paired first.
func matchLayers(before *projections.Schedule, edited events.ScheduleSettings) map[int]int {
	type pair struct {
		edited, old int
		score       []int
	}
	var pairs []pair
	for i, layer := range edited.Layers {
		for j, old := range before.Layers {
			if layer.Start != "" && !sameStart(old.Start, layer.Start, before.ZoneOf(old), edited.ZoneOf(layer)) {
				continue
			}
			if score, related := similarity(old, layer, rosterOf(before, j).Users, i == j); related {
				pairs = append(pairs, pair{i, j, score})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return slices.Compare(b.score, a.score) })
	matches := map[int]int{}
	taken := map[int]bool{}
	for _, p := range pairs {
		if _, matched := matches[p.edited]; !matched && !taken[p.old] {
			matches[p.edited] = p.old
			taken[p.old] = true
		}
	}
	return matches
}

// sameStart compares starts by local time or by instant. A start written with an offset keeps its instant when the time zone changes.
func sameStart(old, edited events.LocalTime, oldZone, editedZone events.TimeZone) bool {
	if old == edited {
		return true
	}
	oldInstant := Instant(oldZone.Location(), old.Reading())
	editedInstant := Instant(editedZone.Location(), edited.Reading())
	return oldInstant.Equal(editedInstant)
}

// similarity scores how much an edited layer resembles an old layer, with the strongest evidence first. The caller has checked that
// the edited layer's start, if given, is the old start. Layers are related if they share a name, a person or their position.
func similarity(old, edited events.Layer, oldUsers []events.UserID, samePlace bool) (score []int, related bool) {
	sameName := edited.Name != "" && edited.Name == old.Name
	shared := sharedPercent(oldUsers, edited.Users)
	if edited.Team != "" && edited.Team == old.Team {
		shared = 100
	}
	sameHours := reflect.DeepEqual(old.Restrictions, edited.Restrictions)
	score = []int{
		boolToInt(sameName), boolToInt(edited.Start != ""), boolToInt(shared > 0), boolToInt(old.Mode == edited.Mode), boolToInt(sameHours),
		boolToInt(old.TurnLength() == edited.TurnLength()), boolToInt(old.End == edited.End), shared, boolToInt(samePlace),
	}
	return score, sameName || shared > 0 || samePlace
}

// sharedPercent returns the percentage of the people in either list who are in both, rounded up so that any overlap counts.
func sharedPercent(a, b []events.UserID) int {
	inA, inB := setOf(a), setOf(b)
	both := 0
	for user := range inA {
		both += boolToInt(inB[user])
	}
	if both == 0 {
		return 0
	}
	either := len(inA) + len(inB) - both
	return (100*both + either - 1) / either
}

func boolToInt(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
