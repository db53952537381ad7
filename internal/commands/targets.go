package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// target reads something that can be paged.
func (f *form) target(field, text string, present ...events.Target) events.Target {
	if namesPolicy(text) {
		f.reject(field, "cannot be a policy; write team:SLUG, user:USERNAME or schedule:SLUG. To use a policy, set the policy of a source or a route")
	}
	return f.reference(field, text, present...)
}

func namesPolicy(text string) bool {
	name, _ := routing.ParseName(text)
	return name.Type == events.TargetPolicy
}

// reference reads a target or a policy in a configuration. It must be live and visible, unless it is
// in present: a configuration that was read back can be written again, including its placeholders.
func (f *form) reference(field, text string, present ...events.Target) events.Target {
	name, ok := routing.ParseName(text)
	if !ok {
		f.reject(field, "%s is not a target; write team:SLUG, user:USERNAME or schedule:SLUG", quote(text))
		return events.Target{}
	}
	target, known := name.Recall(f.State)
	if known && slices.Contains(present, target) && name.Ref == target.ID && f.Access.SeesTarget(target) {
		return target
	}
	if !known || !f.Access.SeesTarget(target) {
		f.fail(missingIn(field, string(name.Type)))
		return events.Target{}
	}
	found := routing.Describe(f.State, target)
	switch {
	case found.Deleted:
		f.reject(field, "the %s %s has been deleted; name a %[1]s that exists", name.Type, quote(name.Ref))
	case name.Ref != target.ID && !strings.EqualFold(name.Ref, found.Handle):
		f.reject(field, "the %s %s has been renamed; write %s:%s", name.Type, quote(name.Ref), name.Type, found.Handle)
	case !slices.Contains(present, target) && !f.Access.MayTarget(target):
		f.fail(f.requireUses(events.ResourceID(target.ID)))
	}
	f.needsUpgrade(target.Next, "the target schedule:SLUG/next")
	return target
}

func (f *form) targets(field string, into *[]events.Target, given []string) {
	if given == nil || f.tooManyTargets(field, given) {
		return
	}
	var targets []events.Target
	for i, text := range given {
		if target := f.target(fmt.Sprintf("%s[%d]", field, i), text, *into...); !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	*into = targets
}

// resourceTargets is like targets, but keeps the targets that the caller cannot see and so could not write back.
func (f *form) resourceTargets(field string, into *[]events.Target, given []string) {
	hidden := slices.DeleteFunc(slices.Clone(*into), f.Access.SeesTarget)
	f.targets(field, into, given)
	if given != nil {
		*into = append(*into, hidden...)
	}
}

func (f *form) tooManyTargets(field string, given []string) bool {
	if len(given) > maxTargets {
		f.reject(field, "has %d targets, and the limit is %d; put people in a team", len(given), maxTargets)
	}
	return len(given) > maxTargets
}

// notify reads the teams whose shared channels are told of something. Like resourceTargets, it keeps the teams that the caller cannot see.
func (f *form) notify(field string, into *[]events.TeamID, given []string) {
	if given == nil || f.tooMany(field, len(given), maxTargets) {
		return
	}
	present := projections.TeamTargets(*into)
	var teams []events.TeamID
	for i, ref := range given {
		field := fmt.Sprintf("%s[%d]", field, i)
		name, isTarget := routing.ParseName(ref)
		if isTarget && name.Type != events.TargetTeam {
			f.reject(field, "must be a team, since only a team has a shared channel")
		} else if !isTarget {
			ref = "team:" + ref
		}
		team := f.target(field, ref, present...)
		if team.Descendants {
			f.reject(field, "must be one team, without those below it")
		}
		if !slices.Contains(teams, events.TeamID(team.ID)) {
			teams = append(teams, events.TeamID(team.ID))
		}
	}
	*into = slices.Concat(teams, slices.DeleteFunc(slices.Clone(*into), f.Access.SeesTeam))
	f.needsUpgrade(len(*into) > 0, "notify")
}
