package commands

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// TeamFields are the optional fields of a team.
type TeamFields struct {
	Name        Clearable         `json:"name,omitzero"`
	Description Clearable         `json:"description,omitzero"`
	Metadata    map[string]string `json:"metadata,omitzero" doc:"Free keys and values; a patch replaces them all"`
}

// NewTeam describes a team to create.
type NewTeam struct {
	Slug string `json:"slug" doc:"2 to 190 characters of a-z, 0-9, - and _" example:"soc"`
	TeamFields
	Join    *bool    `json:"join,omitempty" doc:"Whether the creator becomes the first member; true by default"`
	Members []string `json:"members,omitzero" doc:"Usernames or IDs of further members"`
}

// TeamChanges is a patch to a team.
type TeamChanges struct {
	Slug *string `json:"slug,omitempty"`
	TeamFields
}

// CreateTeam adds a team.
func (tx *Tx) CreateTeam(in NewTeam) (*projections.Team, error) {
	if err := tx.require(authz.TeamCreate); err != nil {
		return nil, err
	}
	settings, err := tx.teamSettings(events.TeamSettings{}, TeamChanges{&in.Slug, in.TeamFields})
	if err != nil {
		return nil, err
	}
	var members []*projections.User
	if in.Join == nil || *in.Join {
		members = append(members, tx.Access.User())
	}
	for i, ref := range in.Members {
		user, err := tx.User(ref)
		if err != nil {
			return nil, InvalidField(fmt.Sprintf("members[%d]", i), "there is no user %s", quote(ref))
		}
		members = append(members, user)
	}
	id := events.TeamID(tx.draft.NewID())
	tx.emit(events.TeamCreated{Team: id, TeamSettings: settings})
	for _, user := range members {
		if !tx.State.IsMember(id, user.ID) {
			tx.emit(events.MemberAdded{Team: id, User: user.ID, Role: authz.DefaultTeamRole(user.Role)})
		}
	}
	return tx.State.Teams.Get(id), nil
}

// UpdateTeam changes a team. A new slug changes no routing.
func (tx *Tx) UpdateTeam(ref string, in TeamChanges) (*projections.Team, error) {
	team, err := tx.Team(ref)
	if err != nil {
		return nil, err
	}
	if err := tx.require(authz.TeamUpdate); err != nil {
		return nil, err
	}
	settings, err := tx.teamSettings(team.TeamSettings, in)
	if err != nil || reflect.DeepEqual(settings, team.TeamSettings) {
		return team, err
	}
	tx.emit(events.TeamUpdated{Team: team.ID, TeamSettings: settings})
	return tx.State.Teams.Get(team.ID), nil
}

func (tx *Tx) teamSettings(settings events.TeamSettings, in TeamChanges) (events.TeamSettings, error) {
	f := form{Tx: tx}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return tx.State.Teams.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	f.text("description", &settings.Description, in.Description, longestDescription)
	f.metadata(&settings.Metadata, in.Metadata)
	return settings, f.err
}

// DeleteTeams deletes all the teams or none. References to them stay, as placeholders.
func (tx *Tx) DeleteTeams(refs ...string) error {
	var doomed []events.TeamID
	for i, ref := range refs {
		team, err := tx.Team(ref)
		if err != nil && len(refs) > 1 {
			return &Error{Kind: NotFound, Field: fmt.Sprintf("teams[%d]", i), Message: "there is no such team, so none was deleted"}
		}
		if err != nil {
			return err
		}
		doomed = append(doomed, team.ID)
	}
	if err := tx.require(authz.TeamDelete); err != nil {
		return err
	}
	slices.Sort(doomed)
	doomed = slices.Compact(doomed)
	for _, id := range doomed {
		tx.emit(events.TeamDeleted{Team: id, Slug: tx.State.Teams.Get(id).Slug})
	}
	// Only now, so that no alert falls back to a team that is about to go too.
	for _, id := range doomed {
		tx.router.TeamDeleted(id)
	}
	return nil
}
