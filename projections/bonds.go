package projections

import (
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// A bondKey indexes the open alerts that play one part in one group, or in one inhibition.
// So finding what holds an alert back costs the same however many are open.
type bondKey string

// A bond starts with the part, and goes on with the source, the rule and the values of its labels.
const (
	leads   bondKey = "L"
	follows bondKey = "F"
	// An alert that matches both sides of an inhibition does not inhibit another such, as in Alertmanager.
	inhibitsAll    bondKey = "A"
	inhibitsOthers bondKey = "O"
	inhibitable    bondKey = "I"
)

func (a *Alert) bondValues(names []string) bondKey {
	var key strings.Builder
	for _, name := range names {
		value := a.Labels[name]
		if name == SeverityLabel {
			value = string(a.Severity)
		}
		key.WriteString("\x00" + value)
	}
	return bondKey(key.String())
}

// group includes the severity, the policy and the targets, so that no group keeps worse news, or another team's, from being paged.
func (s *Source) group(a *Alert) bondKey {
	if s == nil || len(s.GroupBy) == 0 || !slices.ContainsFunc(s.GroupBy, func(name string) bool { return a.Labels[name] != "" }) {
		return ""
	}
	key := bondKey(s.ID) + bondKey(a.Severity) + bondKey(a.Policy())
	for _, target := range a.Targets {
		key += bondKey(target.ID + target.Mark())
	}
	return key + a.bondValues(s.GroupBy)
}

// side is where an alert stands in one inhibition.
type side struct {
	key        bondKey
	when, hold bool
}

func (s *Source) sides(a *Alert) (sides []side) {
	if s == nil {
		return nil
	}
	for i, rule := range s.Inhibitors {
		if when, hold := rule.When.Matches(a.Labels, a.Severity), rule.Hold.Matches(a.Labels, a.Severity); when || hold {
			sides = append(sides, side{bondKey(s.ID) + bondKey(strconv.Itoa(i)) + a.bondValues(s.Inhibitions[i].Equal), when, hold})
		}
	}
	return sides
}

// bonds leaves an inhibited alert out of the inhibitors, so that alerts never hold each other back in a circle.
// One that reaches nobody speaks for no other.
func (s *Source) bonds(a *Alert) (bonds []bondKey) {
	if a == nil || a.State == events.StateResolved {
		return nil
	}
	if group := s.group(a); group != "" {
		switch a.Hold.Reason {
		case "", events.ReasonGroupWait:
			if a.Unroutable == "" {
				bonds = append(bonds, leads+group)
			}
		case events.ReasonGrouped:
			bonds = append(bonds, follows+group)
		default:
		}
	}
	for _, side := range s.sides(a) {
		if side.hold {
			bonds = append(bonds, inhibitable+side.key)
		}
		if side.when && a.Hold.Reason != events.ReasonInhibited && a.Unroutable == "" {
			bonds = append(bonds, side.inhibits())
		}
	}
	return bonds
}

func (s side) inhibits() bondKey {
	if s.hold {
		return inhibitsOthers + s.key
	}
	return inhibitsAll + s.key
}

func (s *State) moveBonds(id events.AlertID, before, after []bondKey) {
	if slices.Equal(before, after) {
		return
	}
	for _, bond := range before {
		s.Bonds.remove(s.gen, bond, id)
	}
	for _, bond := range after {
		s.Bonds.put(s.gen, bond, id, present{})
	}
}

func (s *State) rebond(old, source *Source) {
	for _, id := range s.AlertsAt.In(string(source.ID)).Keys() {
		s.moveBonds(id, old.bonds(s.Alerts.Get(id)), source.bonds(s.Alerts.Get(id)))
	}
}

func (s *State) other(bond bondKey, than events.AlertID) events.AlertID {
	for id := range s.Bonds.In(bond).All() {
		if id != than {
			return id
		}
	}
	return ""
}

// Inhibitor returns an open alert that inhibits this one, if any.
func (s *State) Inhibitor(a *Alert) events.AlertID {
	for _, side := range s.Sources.Get(a.Source).sides(a) {
		if !side.hold {
			continue
		}
		if by := s.other(inhibitsAll+side.key, a.ID); by != "" {
			return by
		}
		if by := s.other(inhibitsOthers+side.key, a.ID); by != "" && !side.when {
			return by
		}
	}
	return ""
}

// HangingOn returns the alerts that match an inhibition in which no other alert plays this one's part.
// They are those whose fate changes with its coming or going.
func (s *State) HangingOn(a *Alert) (alerts []events.AlertID) {
	for _, side := range s.Sources.Get(a.Source).sides(a) {
		if side.when && s.other(side.inhibits(), a.ID) == "" {
			alerts = append(alerts, s.Bonds.In(inhibitable+side.key).Keys()...)
		}
	}
	return alerts
}

// Group is the alerts that are paged for as one.
type Group struct {
	// Leader is an alert that pages for the group, and Next the oldest of those held back behind it.
	Leader, Next events.AlertID
	Followers    int
}

// GroupOf returns the group that an alert belongs in, without the alert itself as its leader.
// It reports false if the alert is not one that is grouped.
func (s *State) GroupOf(a *Alert) (Group, bool) {
	key := s.Sources.Get(a.Source).group(a)
	if key == "" {
		return Group{}, false
	}
	followers := s.Bonds.In(follows + key)
	return Group{Leader: s.other(leads+key, a.ID), Next: followers.First(), Followers: followers.Len()}, true
}
