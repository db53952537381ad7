package routing

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Description is how a target is shown.
type Description struct {
	// Handle is the slug or the username. A deleted target keeps its last handle.
	Handle string
	// Name is "#soc", "ana", or a placeholder such as "Deleted team".
	Name    string
	Deleted bool
	// Successor is what a deleted target was re-pointed to, if anything.
	Successor events.Target
}

// Describe looks a target up. A deleted or unknown target gets a placeholder.
func Describe(state *projections.State, target events.Target) Description {
	found := Description{Deleted: true}
	noun := string(target.Type)
	switch target.Type {
	case events.TargetTeam:
		if team := state.Teams.Get(events.TeamID(target.ID)); team != nil {
			found = Description{team.Slug, "#" + team.Slug + target.Mark(), team.Deleted, team.Successor}
		}
	case events.TargetUser:
		if user := state.Users.Get(events.UserID(target.ID)); user != nil {
			found = Description{user.Username, user.Username, user.Deleted, user.Successor}
		}
	default:
		noun = projections.KindOf(events.ResourceKind(target.Type)).Noun
		if resource := state.Resource(events.ResourceID(target.ID)); resource != nil {
			found = Description{resource.Slug, resource.Slug + target.Mark(), resource.Deleted, resource.Successor}
		}
	}
	if found.Deleted {
		found.Name = "Deleted " + noun
	}
	return found
}

// Name is a target as people write it, such as team:soc.
type Name struct {
	Type events.TargetType
	// Ref is a handle or an ID.
	Ref         string
	Descendants bool
	Next        bool
}

// ParseName reads team:soc, team:soc/*, user:ana, schedule:primary, schedule:primary/next, policy:night, or the short forms #soc and @ana.
func ParseName(text string) (Name, bool) {
	text = strings.TrimSpace(text)
	if ref, ok := strings.CutPrefix(text, "#"); ok {
		text = "team:" + ref
	} else if ref, ok := strings.CutPrefix(text, "@"); ok {
		text = "user:" + ref
	}
	kind, ref, _ := strings.Cut(text, ":")
	kind = strings.ToLower(strings.TrimSpace(kind))
	name := Name{Type: events.TargetType(kind), Ref: strings.TrimSpace(ref)}
	if name.Type == events.TargetTeam {
		name.Ref, name.Descendants = strings.CutSuffix(strings.TrimPrefix(name.Ref, "#"), events.DescendantsMark)
	}
	if cut := len(name.Ref) - len(events.NextMark); name.Type == events.TargetSchedule && cut >= 0 && strings.EqualFold(name.Ref[cut:], events.NextMark) {
		name.Ref, name.Next = name.Ref[:cut], true
	}
	pageable := slices.Contains(events.TargetTypes(), name.Type) && name.Type != events.TargetSLA && name.Type != events.TargetCalendar
	return name, pageable && name.Ref != ""
}

// Recall returns what the name refers to, or last referred to: it knows former slugs and deleted things.
func (n Name) Recall(state *projections.State) (events.Target, bool) {
	switch n.Type {
	case events.TargetTeam:
		if team := state.Teams.Recall(n.Ref); team != nil {
			return events.Target{Type: events.TargetTeam, ID: string(team.ID), Descendants: n.Descendants}, true
		}
	case events.TargetSchedule:
		if schedule := state.Schedules.Recall(n.Ref); schedule != nil {
			return events.Target{Type: events.TargetSchedule, ID: string(schedule.ID), Next: n.Next}, true
		}
	case events.TargetPolicy:
		if policy := state.Policies.Recall(n.Ref); policy != nil {
			return policy.ID.Target(), true
		}
	default:
		if user := state.Users.Recall(n.Ref); user != nil {
			return user.ID.Target(), true
		}
	}
	return events.Target{}, false
}

// Guess is like Recall, but also finds a team by its display name, which is how other products refer to teams.
func (n Name) Guess(state *projections.State) (events.Target, bool) {
	if target, ok := n.Recall(state); ok || n.Type != events.TargetTeam {
		return target, ok
	}
	name := projections.FoldName(n.Ref)
	if named := state.TeamNames.In(name); named.Len() == 1 {
		n.Ref = string(named.First())
	} else {
		n.Ref = strings.ReplaceAll(name, " ", "-")
	}
	return n.Recall(state)
}

// Current follows re-pointings from a deleted target to its current successor.
func Current(state *projections.State, target events.Target) events.Target {
	// A successor is live when it is named and nothing comes back from deletion, so there is no cycle.
	for {
		next := Describe(state, target).Successor
		if next == (events.Target{}) {
			return target
		}
		target = projections.Repointed(target, target, next)
	}
}
