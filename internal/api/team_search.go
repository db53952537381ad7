package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

type listTeams struct {
	Paging
	Query      string `query:"q" doc:"Text in the slug, the name, the description or a metadata value"`
	Member     string `query:"member" doc:"Only this user's teams"`
	Parent     string `query:"parent" doc:"Only the teams directly below this one"`
	Permission string `query:"permission" doc:"Only teams that have been granted this"`
	Sort       string `query:"sort" doc:"slug (the default), name, created_at or member_count; a leading - reverses it"`
	Deleted    bool   `query:"deleted" doc:"List the deleted teams instead, to find one to re-point"`
}

// teamOrders give keys that sort as text. The ID that is appended to each makes it unique.
var teamOrders = map[string]func(*projections.State, *projections.Team) string{
	"slug":       func(_ *projections.State, t *projections.Team) string { return t.Slug },
	"name":       func(_ *projections.State, t *projections.Team) string { return strings.ToLower(t.Name) },
	"created_at": func(*projections.State, *projections.Team) string { return "" },
	"member_count": func(s *projections.State, t *projections.Team) string {
		return fmt.Sprintf("%09d", s.Members.In(t.ID).Len())
	},
}

type keyedTeam struct {
	key string
	*projections.Team
}

func teamList(_ context.Context, v views.For, in *listTeams) (views.List[views.Team], error) {
	by, reversed := strings.CutPrefix(in.Sort, "-")
	by, sortErr := choice("sort", by, "slug", "name", "created_at", "member_count")
	match, err := in.matcher(v)
	if err := errors.Join(err, sortErr); err != nil {
		return views.List[views.Team]{}, err
	}
	order, direction := teamOrders[cmp.Or(by, "slug")], 1
	if reversed {
		direction = -1
	}
	fetch := func(page readmodel.Page) (iter.Seq[keyedTeam], error) {
		var found []keyedTeam
		for _, team := range v.State.Teams.ByID.All() {
			if !match(team) {
				continue
			}
			if key := order(v.State, team) + " " + string(team.ID); page.After == "" || direction*cmp.Compare(key, page.After) > 0 {
				found = append(found, keyedTeam{key, team})
			}
		}
		slices.SortFunc(found, func(a, b keyedTeam) int { return direction * cmp.Compare(a.key, b.key) })
		return slices.Values(found), nil
	}
	return list(in.Paging, fetch, func(t keyedTeam) string { return t.key }, func(t keyedTeam) views.Team { return v.Team(t.Team) })
}

func (in *listTeams) matcher(v views.For) (func(*projections.Team) bool, error) {
	var member *projections.User
	var parent *projections.Team
	var memberErr, parentErr error
	if in.Member != "" {
		member, memberErr = v.Lookup.User(in.Member)
	}
	if in.Parent != "" {
		parent, parentErr = v.Lookup.Team(in.Parent)
	}
	permission, err := choice[events.Permission]("permission", in.Permission, authz.Grantable()...)
	query := strings.TrimPrefix(in.Query, "#")
	return func(t *projections.Team) bool {
		return t.Deleted == in.Deleted && (member == nil || v.State.IsMember(t.ID, member.ID)) && (parent == nil || t.Parent == parent.ID) &&
			(permission == "" || slices.Contains(t.Grants, permission)) && v.Access.SeesTeam(t.ID) &&
			(query == "" || mentions(query, slices.AppendSeq([]string{t.Slug, t.Name, t.Description}, maps.Values(t.Metadata))...))
	}, errors.Join(memberErr, parentErr, err)
}
