package projections

import (
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// A bondKey is a suppression key: it indexes the open alerts that have one role in one group or inhibition.
// So the cost of finding what holds an alert back does not depend on the number of open alerts.
// The type keeps this name because the released field State.Bonds mentions it.
type bondKey string

// A key starts with one of these roles, followed by the source, the rule and the values of the rule's labels.
const (
	leaderRole   bondKey = "L"
	followerRole bondKey = "F"
	// As in Alertmanager, an alert that matches both sides of an inhibition does not inhibit another alert that does.
	inhibitsAll    bondKey = "A"
	inhibitsOthers bondKey = "O"
	inhibitable    bondKey = "I"
)

func (a *Alert) labelValuesKey(names []string) bondKey {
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

// groupKey includes the severity, the policy and the targets, so that a group never suppresses a more severe alert or another team's alert.
func (s *Source) groupKey(a *Alert) bondKey {
	if s == nil || len(s.GroupBy) == 0 || !slices.ContainsFunc(s.GroupBy, func(name string) bool { return a.Labels[name] != "" }) {
		return ""
	}
	key := bondKey(s.ID) + bondKey(a.Severity) + bondKey(a.Policy())
	for _, target := range a.Targets {
		key += bondKey(target.ID + target.Mark())
	}
	return key + a.labelValuesKey(s.GroupBy)
}

// inhibitionMatch says which sides of one inhibition an alert matches.
type inhibitionMatch struct {
	key        bondKey
	when, hold bool
}

func (s *Source) inhibitionMatches(a *Alert) (inhibitionMatches []inhibitionMatch) {
	if s == nil {
		return nil
	}
	for i, rule := range s.Inhibitors {
		when := rule.When.Matches(a.Labels, a.Severity)
		hold := rule.Hold.Matches(a.Labels, a.Severity)
		if when || hold {
			key := bondKey(s.ID) + bondKey(strconv.Itoa(i)) + a.labelValuesKey(s.Inhibitions[i].Equal)
			inhibitionMatches = append(inhibitionMatches, inhibitionMatch{key, when, hold})
		}
	}
	return inhibitionMatches
}

// suppressionKeys returns the keys under which an alert is indexed. An inhibited alert inhibits no other, so that
// alerts never hold each other back in a cycle. An unroutable alert cannot lead a group or inhibit another.
func (s *Source) suppressionKeys(a *Alert) (suppressionKeys []bondKey) {
	if a == nil || a.State == events.StateResolved {
		return nil
	}
	if group := s.groupKey(a); group != "" {
		switch a.Hold.Reason {
		case "", events.ReasonGroupWait:
			if a.Unroutable == "" {
				suppressionKeys = append(suppressionKeys, leaderRole+group)
			}
		case events.ReasonGrouped:
			suppressionKeys = append(suppressionKeys, followerRole+group)
		default:
		}
	}
	for _, match := range s.inhibitionMatches(a) {
		if match.hold {
			suppressionKeys = append(suppressionKeys, inhibitable+match.key)
		}
		if match.when && a.Hold.Reason != events.ReasonInhibited && a.Unroutable == "" {
			suppressionKeys = append(suppressionKeys, match.inhibits())
		}
	}
	return suppressionKeys
}

func (s inhibitionMatch) inhibits() bondKey {
	if s.hold {
		return inhibitsOthers + s.key
	}
	return inhibitsAll + s.key
}

func (s *State) moveSuppressionKeys(id events.AlertID, before, after []bondKey) {
	if slices.Equal(before, after) {
		return
	}
	for _, key := range before {
		s.Bonds.remove(s.gen, key, id)
	}
	for _, key := range after {
		s.Bonds.put(s.gen, key, id, present{})
	}
}

func (s *State) reindexSuppression(old, source *Source) {
	for _, id := range s.AlertsAt.In(string(source.ID)).Keys() {
		alert := s.Alerts.Get(id)
		s.moveSuppressionKeys(id, old.suppressionKeys(alert), source.suppressionKeys(alert))
	}
}

func (s *State) otherAlert(key bondKey, than events.AlertID) events.AlertID {
	for id := range s.Bonds.In(key).All() {
		if id != than {
			return id
		}
	}
	return ""
}

// Inhibitor returns an open alert that inhibits the given alert, if any.
func (s *State) Inhibitor(a *Alert) events.AlertID {
	for _, match := range s.Sources.Get(a.Source).inhibitionMatches(a) {
		if !match.hold {
			continue
		}
		if by := s.otherAlert(inhibitsAll+match.key, a.ID); by != "" {
			return by
		}
		if by := s.otherAlert(inhibitsOthers+match.key, a.ID); by != "" && !match.when {
			return by
		}
	}
	return ""
}

// HangingOn returns the alerts that an inhibition could hold back, where the given alert is the only inhibitor of its kind.
// Their holds can change when that alert opens or resolves.
func (s *State) HangingOn(a *Alert) (alerts []events.AlertID) {
	for _, match := range s.Sources.Get(a.Source).inhibitionMatches(a) {
		if match.when && s.otherAlert(match.inhibits(), a.ID) == "" {
			alerts = append(alerts, s.Bonds.In(inhibitable+match.key).Keys()...)
		}
	}
	return alerts
}

// Group is a set of alerts for which only the leader pages.
type Group struct {
	// Leader is the alert that pages for the group, and Next the oldest alert that is held back behind it.
	Leader, Next events.AlertID
	Followers    int
}

// GroupOf returns the group that an alert belongs in. The alert itself is never returned as the leader.
// It reports false if the alert's source does not group it.
func (s *State) GroupOf(a *Alert) (Group, bool) {
	key := s.Sources.Get(a.Source).groupKey(a)
	if key == "" {
		return Group{}, false
	}
	followers := s.Bonds.In(followerRole + key)
	return Group{Leader: s.otherAlert(leaderRole+key, a.ID), Next: followers.First(), Followers: followers.Len()}, true
}
