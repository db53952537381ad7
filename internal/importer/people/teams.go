package people

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/parse/spelling"
)

// teamsIn splits a cell, unless it is the name of a team that exists, such as "Sales, Europe".
func (r *roster) teamsIn(cell string) (names []string) {
	for line := range strings.SplitSeq(cell, "\n") {
		parts := []string{line}
		if len(r.slugs[strings.ToLower(line)]) == 0 {
			parts = strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(",;|\t", c) })
		}
		for _, part := range parts {
			if name := strings.TrimPrefix(strings.Join(strings.Fields(part), " "), "#"); name != "" {
				names = append(names, name)
			}
		}
	}
	return names
}

func (r *roster) join(line int, name, user string) {
	slug := r.slug(line, name)
	if slug == "" || r.members[[2]string{slug, user}] {
		return
	}
	if _, met := r.teams[slug]; !met {
		team := config.Team{Named: config.Named{Slug: slug}}
		// A team that exists keeps its name.
		if _, exists := r.TeamNames[slug]; !exists && name != slug {
			team.Name = commands.Given(name)
		}
		r.teams[slug] = len(r.Config.Teams)
		r.lines[fmt.Sprintf("teams[%d]", r.teams[slug])] = line
		r.Config.Teams = append(r.Config.Teams, team)
	}
	team := &r.Config.Teams[r.teams[slug]]
	r.lines[fmt.Sprintf("teams[%d].members[%d]", r.teams[slug], len(team.Members))] = line
	team.Members, r.members[[2]string{slug, user}] = append(team.Members, config.Member{User: user}), true
}

// slug reports an error and returns "" if there is none that is valid.
func (r *roster) slug(line int, name string) string {
	lower := strings.ToLower(name)
	if _, exists := r.TeamNames[lower]; exists {
		return lower
	}
	named, slug := r.slugs[lower], spelling.Slug(name)
	first := cmp.Or(r.spellings[slug], name)
	switch {
	case len(named) == 1:
		return named[0]
	case len(named) > 1:
		r.fault(line, "teams: %s is the name of %s; write the slug of the one that is meant", quote(name), strings.Join(named, " and "))
	case len(slug) < 2:
		r.fault(line, "teams: %s gives no slug, which needs two of a-z and 0-9; create the team with this name first, or write a slug", quote(name))
	case comparableName(first) != comparableName(name):
		r.fault(line, "teams: %s and %s would both be %s; spell them alike, or further apart", quote(first), quote(name), slug)
	default:
		r.spellings[slug] = first
		return slug
	}
	return ""
}

// comparableName is the same for "Data Platform" and data-platform, and differs for "Team C++" and "Team C#".
func comparableName(name string) string { return strings.ReplaceAll(strings.ToLower(name), " ", "-") }
