package queries

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// TeamSearch has the parameters that filter and sort a list of teams, as the user typed them.
type TeamSearch struct {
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

// KeyedTeam is a team with its place in a search's order.
type KeyedTeam struct {
	Key string
	*projections.Team
}

// Find returns the teams that the reader may see and that follow a key, in order.
func (in TeamSearch) Find(v views.For, after string) (found []KeyedTeam, _ error) {
	by, reversed := strings.CutPrefix(in.Sort, "-")
	by, sortErr := Choice("sort", by, "slug", "name", "created_at", "member_count")
	match, err := in.matcher(v)
	if err := errors.Join(err, sortErr); err != nil {
		return nil, err
	}
	order := teamOrders[cmp.Or(by, "slug")]
	direction := 1
	if reversed {
		direction = -1
	}
	for _, team := range v.State.Teams.ByID.All() {
		if !match(team) {
			continue
		}
		if key := order(v.State, team) + " " + string(team.ID); after == "" || direction*cmp.Compare(key, after) > 0 {
			found = append(found, KeyedTeam{key, team})
		}
	}
	slices.SortFunc(found, func(a, b KeyedTeam) int { return direction * cmp.Compare(a.Key, b.Key) })
	return found, nil
}

func (in TeamSearch) matcher(v views.For) (func(*projections.Team) bool, error) {
	var member *projections.User
	var parent *projections.Team
	var memberErr, parentErr error
	if in.Member != "" {
		member, memberErr = v.Lookup.User(in.Member)
	}
	if in.Parent != "" {
		parent, parentErr = v.Lookup.Team(in.Parent)
	}
	permission, err := Choice[events.Permission]("permission", in.Permission, authz.Grantable()...)
	query := strings.TrimPrefix(in.Query, "#")
	return func(t *projections.Team) bool {
		switch {
		case t.Deleted != in.Deleted,
			member != nil && !v.State.IsMember(t.ID, member.ID),
			parent != nil && t.Parent != parent.ID,
			permission != "" && !slices.Contains(t.Grants, permission),
			!v.Access.SeesTeam(t.ID):
			return false
		case query == "":
			return true
		}
		texts := slices.AppendSeq([]string{t.Slug, t.Name, t.Description}, maps.Values(t.Metadata))
		return Mentions(query, texts...)
	}, errors.Join(memberErr, parentErr, err)
}

// TeamActivity fills a page with the entries that concern no hidden resource.
func (q For) TeamActivity(
	ctx context.Context, team events.TeamID, period readmodel.Period, page readmodel.Page,
) (visible []readmodel.Activity, err error) {
	for len(visible) < page.Limit {
		entries, err := q.Models.Activity(ctx, q.State, team, q.Access.AlertScope(), period, page)
		if err != nil || len(entries) == 0 {
			return visible, err
		}
		page.After = string(entries[len(entries)-1].Event)
		for _, entry := range entries {
			if id := events.ResourceID(entry.Subject); q.State.Resource(id) == nil || q.Access.SeesResource(id) {
				visible = append(visible, entry)
			}
		}
	}
	return visible, nil
}

// Usage counts a team's alerts, deliveries and resources.
func (q For) Usage(ctx context.Context, team *projections.Team, period readmodel.Period) (views.Usage, error) {
	if err := q.Access.RequireIn(team, authz.ReportsRead); err != nil {
		return views.Usage{}, err
	}
	counts, err := q.Models.Count(ctx, q.State, readmodel.Selection{q.Access.AlertScope(), q.AlertsOf(team.ID)}, period)
	return q.For.Usage(team, period, counts), err
}

// TeamResources lists the live resources that a team owns or has a share of, and that the reader may see.
func (q For) TeamResources(team events.TeamID) []events.ResourceID {
	return slices.DeleteFunc(q.State.ResourcesOf.In(team).Keys(), func(id events.ResourceID) bool {
		return q.State.Resource(id).Deleted || !q.Access.SeesResource(id)
	})
}
