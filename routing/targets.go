package routing

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Description is how a target is shown.
type Description struct {
	// Handle is the slug or the username, which for something deleted is the last one it had.
	Handle string
	// Name is "#soc", "ana", or a placeholder such as "Deleted team".
	Name    string
	Deleted bool
	// Successor is what a deleted target was re-pointed to, if anything.
	Successor events.Target
}

// Describe looks a target up. One that is gone gets its placeholder.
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
	case events.TargetSLA:
		noun = "SLA"
		if sla := state.SLAs.Get(events.SLAID(target.ID)); sla != nil {
			found = Description{Handle: sla.Slug, Name: sla.Slug, Deleted: sla.Deleted}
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
}

// ParseName reads team:soc, team:soc/*, user:ana, or the short forms #soc and @ana.
func ParseName(text string) (Name, bool) {
	text = strings.TrimSpace(text)
	if ref, ok := strings.CutPrefix(text, "#"); ok {
		text = "team:" + ref
	} else if ref, ok := strings.CutPrefix(text, "@"); ok {
		text = "user:" + ref
	}
	kind, ref, _ := strings.Cut(text, ":")
	name := Name{Type: events.TargetType(strings.ToLower(strings.TrimSpace(kind))), Ref: strings.TrimSpace(ref)}
	if name.Type == events.TargetTeam {
		name.Ref, name.Descendants = strings.CutSuffix(strings.TrimPrefix(name.Ref, "#"), events.DescendantsMark)
	}
	return name, name.Ref != "" && (name.Type == events.TargetTeam || name.Type == events.TargetUser)
}

// Recall returns what the name refers to, or last referred to: it knows former slugs and deleted things.
func (n Name) Recall(state *projections.State) (events.Target, bool) {
	if n.Type == events.TargetTeam {
		if team := state.Teams.Recall(n.Ref); team != nil {
			return events.Target{Type: events.TargetTeam, ID: string(team.ID), Descendants: n.Descendants}, true
		}
	} else if user := state.Users.Recall(n.Ref); user != nil {
		return user.ID.Target(), true
	}
	return events.Target{}, false
}

// Current follows re-pointings from a deleted target to the one that stands in for it now.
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

// reach is one person that a list of targets leads to, with every path that leads there.
type reach struct {
	user events.UserID
	via  []events.Target
}

// expand turns targets into their current members, each once, and names the targets that are gone.
func expand(state *projections.State, targets []events.Target) (reached []reach, gone []events.Target) {
	index := map[events.UserID]int{}
	for _, target := range targets {
		if Describe(state, target).Deleted {
			gone = append(gone, target)
			continue
		}
		only := []events.Target{target}
		for _, user := range usersOf(state, target) {
			if i, ok := index[user]; ok {
				reached[i].via = added(reached[i].via, target)
			} else {
				index[user] = len(reached)
				reached = append(reached, reach{user, only})
			}
		}
	}
	return reached, gone
}

func usersOf(state *projections.State, target events.Target) (users []events.UserID) {
	teams := []events.TeamID{events.TeamID(target.ID)}
	if target.Type == events.TargetUser {
		return []events.UserID{events.UserID(target.ID)}
	} else if target.Descendants {
		teams = state.Subtree(teams[0])
	}
	for _, team := range teams {
		users = append(users, state.Members.In(team).Keys()...)
	}
	return users
}

// LeadsToSomeone reports whether the targets have any member at all.
func LeadsToSomeone(state *projections.State, targets []events.Target) bool {
	return slices.ContainsFunc(targets, func(t events.Target) bool { return !Describe(state, t).Deleted && len(usersOf(state, t)) > 0 })
}

// paths returns those of the targets that lead to the user now.
func paths(state *projections.State, targets []events.Target, user events.UserID) []events.Target {
	if state.Users.Live(user) == nil {
		return nil
	}
	var via []events.Target
	for _, target := range targets {
		leads := target == user.Target()
		for range state.TeamsWithin(target, user) {
			leads = true
		}
		if leads {
			via = append(via, target)
		}
	}
	return via
}
