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
	Name            Clearable         `json:"name,omitzero"`
	Description     Clearable         `json:"description,omitzero"`
	Metadata        map[string]string `json:"metadata,omitzero" doc:"Free keys and values; a patch replaces them all"`
	Visibility      events.Visibility `json:"visibility,omitempty" doc:"public (the default) or private"`
	Parent          Clearable         `json:"parent,omitzero" doc:"A team's slug or ID; null for none"`
	JoinPolicy      events.JoinPolicy `json:"join_policy,omitempty" doc:"invite (the default), approval or open"`
	ResourceSharing events.Sharing    `json:"resource_sharing,omitempty" doc:"Who benefits from shares: all_members (the default) or admins"`
	SSOGroups       []string          `json:"sso_groups,omitzero" doc:"Groups of the identity provider, whose people join at sign-in; a patch replaces them all"`
	Policy          Clearable         `json:"policy,omitzero" doc:"The escalation policy that alerts for the team follow; with none, they page every member"`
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
	team := &projections.Team{TeamSettings: events.TeamSettings{
		Visibility: events.Public, JoinPolicy: events.JoinInvite, ResourceSharing: events.SharingAllMembers,
	}}
	team.ID = events.TeamID(tx.draft.NewID())
	settings, err := tx.teamSettings(team, TeamChanges{&in.Slug, in.TeamFields})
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
			return nil, missingIn(fmt.Sprintf("members[%d]", i), "user")
		}
		members = append(members, user)
	}
	// A new team grants nothing yet, and each member gets the team role that matches their base role.
	tx.emit(events.TeamCreated{Team: team.ID, TeamSettings: settings})
	for _, user := range members {
		if !tx.State.IsMember(team.ID, user.ID) {
			tx.emit(events.MemberAdded{Team: team.ID, User: user.ID, TeamRole: events.TeamRole{Role: authz.DefaultTeamRole(user.Role)}})
		}
	}
	if settings.Parent != "" {
		tx.router.TeamsChanged(events.ReasonTeamMoved, team.ID)
	}
	return tx.State.Teams.Get(team.ID), nil
}

// UpdateTeam changes a team. A new slug changes no routing. Going public raises the team roles
// that are below their members' base roles.
func (tx *Tx) UpdateTeam(ref string, in TeamChanges) (*projections.Team, error) {
	team, err := tx.Team(ref)
	if err != nil {
		return nil, err
	}
	if err := tx.Access.RequireIn(team, authz.TeamUpdate); err != nil {
		return nil, err
	}
	settings, err := tx.teamSettings(team, in)
	if err != nil || reflect.DeepEqual(settings, team.TeamSettings) {
		return team, err
	}
	changesAccess := settings.Visibility != team.Visibility || settings.ResourceSharing != team.ResourceSharing
	if changesAccess {
		if err := tx.Access.RequireConfersAll(team); err != nil {
			return nil, err
		}
	}
	tx.emit(events.TeamUpdated{Team: team.ID, TeamSettings: settings})
	if settings.JoinPolicy == events.JoinInvite {
		for _, user := range tx.State.JoinRequests.In(team.ID).Keys() {
			tx.emit(events.JoinDeclined{Team: team.ID, User: user})
		}
	}
	if changesAccess {
		tx.fitMembers(team.ID)
	}
	if changesAccess || settings.Parent != team.Parent {
		tx.router.TeamsChanged(events.ReasonTeamMoved, team.ID, team.Parent)
		tx.router.AccessChanged(tx.State.ResourcesOf.In(team.ID).Keys()...)
	}
	return tx.State.Teams.Get(team.ID), nil
}

func (tx *Tx) teamSettings(team *projections.Team, in TeamChanges) (events.TeamSettings, error) {
	settings := team.TeamSettings
	f := form{Tx: tx}
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return tx.State.Teams.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	f.entries("metadata", &settings.Metadata, in.Metadata)
	f.parent(team.ID, &settings.Parent, in.Parent)
	f.ssoGroups(team, &settings.SSOGroups, in.SSOGroups)
	resourceRef(&f, "policy", events.KindPolicy, &settings.Policy, in.Policy)
	f.needsUpgrade(settings.Policy != "", "a team's policy")
	optionalEnum(&f, "visibility", &settings.Visibility, in.Visibility, events.Public, events.Private)
	optionalEnum(&f, "resource_sharing", &settings.ResourceSharing, in.ResourceSharing, events.SharingAllMembers, events.SharingAdmins)
	optionalEnum(&f, "join_policy", &settings.JoinPolicy, in.JoinPolicy, events.JoinInvite, events.JoinApproval, events.JoinOpen)
	if settings.Visibility == events.Private {
		f.fail(tx.requireAccessMode("private teams"))
		if in.JoinPolicy != "" && settings.JoinPolicy != events.JoinInvite {
			f.reject("join_policy", "a private team can only have invite")
		}
		settings.JoinPolicy = events.JoinInvite
	}
	return settings, f.err
}

// DeleteTeams deletes all the teams or none. References to them stay, as placeholders, and the
// teams below them move up.
func (tx *Tx) DeleteTeams(refs ...string) error {
	var deleting []events.TeamID
	for i, ref := range refs {
		team, err := tx.Team(ref)
		if err != nil && len(refs) > 1 {
			return &Error{Kind: NotFound, Field: fmt.Sprintf("teams[%d]", i), Message: "there is no such team, so none was deleted"}
		}
		if err != nil {
			return err
		}
		deleting = append(deleting, team.ID)
	}
	if err := tx.require(authz.TeamDelete); err != nil {
		return err
	}
	slices.Sort(deleting)
	var affected []events.TeamID
	var resources []events.ResourceID
	granted := false
	for _, id := range slices.Compact(deleting) {
		team := tx.State.Teams.Get(id)
		affected = append(affected, id, team.Parent)
		resources = append(resources, tx.State.ResourcesOf.In(id).Keys()...)
		granted = granted || len(team.Grants) > 0
		tx.reparentChildren(team)
		tx.detachResources(team)
		tx.emit(events.TeamDeleted{Team: id, Slug: team.Slug})
	}
	// The alerts are updated last, so that no alert falls back to a team that is about to be deleted too.
	tx.router.TeamsChanged(events.ReasonTeamDeleted, affected...)
	tx.router.AccessChanged(resources...)
	if granted {
		tx.router.AllAccessChanged()
	}
	return nil
}
