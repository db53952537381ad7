package web

import (
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/zones"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
)

const (
	pickPath = "/pick"
	maxPicks = 12
)

// A picker offers these besides the kinds of resource.
const (
	pickTeam events.ResourceKind = "team"
	pickUser events.ResourceKind = "user"
	// pickOwner is a team in which the user may write.
	pickOwner events.ResourceKind = "owner"
	// pickTree is a team with those below it.
	pickTree events.ResourceKind = "tree"
	// pickNext is whoever is on call next for a schedule.
	pickNext events.ResourceKind = "next"
	pickZone events.ResourceKind = "zone"
)

func picks(kinds ...events.ResourceKind) form.Picks {
	found := form.Picks{URL: address(pickPath, "kinds", joined(kinds, ","))}
	if len(kinds) == 1 {
		found.Type = pickedType(kinds[0])
	}
	return found
}

func pickedType(kind events.ResourceKind) string {
	switch kind {
	case pickOwner, pickTree:
		return string(pickTeam)
	case pickNext:
		return string(events.KindSchedule)
	default:
		return string(kind)
	}
}

func targetPicks(more ...events.ResourceKind) form.Picks {
	return picks(append([]events.ResourceKind{pickTeam, pickUser, events.KindSchedule, pickTree, pickNext}, more...)...)
}

// pick answers a picker with what the user may see. An exact match comes first, so that Enter takes it.
func pick(w http.ResponseWriter, v pageRequest) error {
	kinds := strings.SplitN(v.query("kinds"), ",", 8)
	query := strings.ToLower(strings.TrimLeft(strings.TrimSpace(v.query("q")), "#@"))
	var exact, others []ui.Option
	for _, name := range kinds {
		kind := events.ResourceKind(name)
		shape := form.Picks{Type: pickedType(kind)}
		var typePrefix string
		taken := 0
		if len(kinds) > 1 {
			typePrefix = shape.Type + ":"
			shape = form.Picks{}
		}
		for handle, hint := range v.candidates(kind) {
			if taken < maxPicks/len(kinds)+1 && queries.Mentions(query, handle, hint) || handle == query {
				option := ui.Option{Value: typePrefix + handle, Label: shape.Label(typePrefix + handle), Hint: hint}
				taken++
				if handle == query {
					exact = append(exact, option)
				} else {
					others = append(others, option)
				}
			}
		}
	}
	httpapi.WriteJSON(w, http.StatusOK, append(append([]ui.Option{}, exact...), others...))
	return nil
}

// qualify returns the target that a bare name stands for, if only one thing that the user sees has it.
func (v pageRequest) qualify(name string) string {
	handle, isTeam := strings.CutPrefix(name, "#")
	if strings.HasSuffix(name, events.NextMark) && !isTeam {
		return string(events.KindSchedule) + ":" + name
	}
	var found []string
	for kind, err := range map[events.ResourceKind]error{
		pickTeam: errOnly(v.Lookup.Team(handle)), pickUser: errOnly(v.Lookup.User(handle)),
		events.KindSchedule: errOnly(v.Lookup.Resource(events.KindSchedule, handle)), events.KindPolicy: errOnly(v.Lookup.Resource(events.KindPolicy, handle)),
	} {
		if err == nil && (kind == pickTeam || !isTeam) {
			found = append(found, string(kind)+":"+handle)
		}
	}
	if len(found) != 1 {
		return name
	}
	return found[0]
}

// candidates yields handles, each with a name.
func (v pageRequest) candidates(kind events.ResourceKind) iter.Seq2[string, string] {
	switch {
	case pickedType(kind) == string(pickTeam):
		return v.teamCandidates(kind)
	case kind == pickUser:
		// The parameter "outside" names a team whose members are left out.
		var team events.TeamID
		if found, err := v.Lookup.Team(v.query("outside")); err == nil {
			team = found.ID
		}
		wanted := func(u *projections.User) bool { return v.Access.SeesUser(u.ID) && !v.State.IsMember(team, u.ID) }
		return named(filterSeq(v.State.Users.After(""), wanted), func(u *projections.User) (string, string) { return u.Username, u.Name })
	case kind == pickNext:
		return func(yield func(string, string) bool) {
			v.candidates(events.KindSchedule)(func(slug, _ string) bool { return yield(slug+events.NextMark, "whoever is next") })
		}
	case kind == pickZone:
		return named(slices.Values(zones.Names()), func(zone string) (string, string) { return zone, "" })
	case projections.KindOf(kind).Name != "":
		visible := filterSeq(projections.KindOf(kind).After(v.State, ""), func(r *projections.Resource) bool { return v.Access.SeesResource(r.ID) })
		return named(visible, func(r *projections.Resource) (string, string) { return r.Slug, r.Name })
	}
	return func(func(string, string) bool) {}
}

func (v pageRequest) teamCandidates(kind events.ResourceKind) iter.Seq2[string, string] {
	return named(filterSeq(v.teamsOwnFirst(), func(team *projections.Team) bool {
		return kind == pickTeam || kind == pickTree && v.State.Children.In(team.ID).Len() > 0 ||
			kind == pickOwner && v.mayOwn(events.ResourceKind(v.query("of")), team)
	}), func(team *projections.Team) (string, string) {
		if kind == pickTree {
			return team.Slug + events.DescendantsMark, "with the teams below"
		}
		return team.Slug, team.Name
	})
}

func named[T any](items iter.Seq[T], name func(T) (string, string)) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) { items(func(item T) bool { return yield(name(item)) }) }
}

// ownTeams lists the user's teams by slug.
func (v pageRequest) ownTeams() []*projections.Team {
	teams := ui.Each(v.State.TeamsOf.In(v.self().ID).Keys(), v.State.Teams.Get)
	slices.SortFunc(teams, func(a, b *projections.Team) int { return strings.Compare(a.Slug, b.Slug) })
	return slices.DeleteFunc(teams, func(t *projections.Team) bool { return t.Deleted || !v.Access.SeesTeam(t.ID) })
}

func (v pageRequest) teamsOwnFirst() iter.Seq[*projections.Team] {
	return func(yield func(*projections.Team) bool) {
		for _, team := range v.ownTeams() {
			if !yield(team) {
				return
			}
		}
		filterSeq(v.State.Teams.After(""), func(t *projections.Team) bool { return !v.State.IsMember(t.ID, v.self().ID) && v.Access.SeesTeam(t.ID) })(yield)
	}
}
