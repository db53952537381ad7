package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Me is the caller and their permissions, so that a client can hide the controls that they may not use.
type Me struct {
	User
	Account      events.AccountSlug  `json:"account"`
	Permissions  []events.Permission `json:"permissions" doc:"What they may do throughout the account, with this token"`
	Teams        []MyTeam            `json:"teams"`
	TeamMode     events.TeamMode     `json:"team_mode"`
	ShowTeams    bool                `json:"show_teams" doc:"False if the caller can see no team, so that a client can hide its team controls"`
	TeamFilter   string              `json:"team_filter"`
	TextTimeZone events.TimeZone     `json:"text_time_zone" doc:"The time zone of the times in sentences: the caller's, or else the account's"`
	Token        Token               `json:"token"`
}

// MyTeam is one of the caller's teams.
type MyTeam struct {
	Team        Ref                 `json:"team"`
	Role        events.Role         `json:"role"`
	Permissions []events.Permission `json:"permissions" doc:"What they may do in it, and over what it owns"`
}

// Me describes the reader, who must be a user.
func (v For) Me() Me {
	self := v.Access.User()
	filter, _ := v.TeamFilter("", "") // Only a written filter can be wrong.
	me := Me{
		User: v.User(self), Account: v.State.Account.Slug, Permissions: v.Access.Permissions(), Teams: []MyTeam{},
		TeamMode: v.State.Account.TeamMode, TeamFilter: v.Filter(filter).Filter, Token: v.Token(v.Access.Token()),
		TextTimeZone: routing.ZoneOf(v.State, self.ID),
	}
	for id := range v.State.TeamsOf.In(self.ID).All() {
		if v.Access.SeesTeam(id) {
			role := v.State.Members.In(id).Get(self.ID).Role
			me.Teams = append(me.Teams, MyTeam{v.Target(id.Target()), role, v.Access.PermissionsIn(v.State.Teams.Get(id))})
		}
	}
	for team := range v.State.Teams.After("") {
		if v.Access.SeesTeam(team.ID) {
			me.ShowTeams = true
			break
		}
	}
	return me
}

// Filter describes a team filter as a user would type it.
func (v For) Filter(filter events.TeamFilter) commands.FilterChoice {
	switch {
	case filter.Mine:
		return commands.FilterChoice{Filter: commands.FilterMine}
	case filter.Team != "":
		return commands.FilterChoice{Filter: "team:" + v.State.Teams.Get(filter.Team).Slug}
	}
	return commands.FilterChoice{Filter: commands.FilterAll}
}

// Role is a custom role.
type Role struct {
	ID          events.RoleID       `json:"id"`
	Slug        string              `json:"slug"`
	Name        string              `json:"name"`
	Permissions []events.Permission `json:"permissions"`
	Times
}

// Role describes a custom role.
func (For) Role(r *projections.CustomRole) Role {
	return Role{ID: r.ID, Slug: r.Slug, Name: r.Name, Permissions: append([]events.Permission{}, r.Permissions...), Times: times(r.Entry)}
}

func (v For) roleSlugs(ids []events.RoleID) []string {
	slugs := []string{}
	for _, id := range ids {
		if role := v.State.Roles.Live(id); role != nil {
			slugs = append(slugs, role.Slug)
		}
	}
	return slugs
}

// Grant says whether a team has been granted a permission.
type Grant struct {
	Permission events.Permission `json:"permission"`
	Granted    bool              `json:"granted"`
}
