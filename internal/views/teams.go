package views

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Team is a team.
type Team struct {
	ID              events.TeamID       `json:"id"`
	Slug            string              `json:"slug"`
	Name            string              `json:"name"`
	Description     string              `json:"description"`
	Metadata        map[string]string   `json:"metadata"`
	Visibility      events.Visibility   `json:"visibility"`
	Private         bool                `json:"private"`
	Parent          *Ref                `json:"parent"`
	Policy          *Ref                `json:"policy" doc:"The escalation policy that alerts for the team follow"`
	JoinPolicy      events.JoinPolicy   `json:"join_policy"`
	ResourceSharing events.Sharing      `json:"resource_sharing"`
	SSOGroups       []string            `json:"sso_groups" doc:"The identity provider's groups whose people join when they sign in"`
	Grants          []events.Permission `json:"grants" doc:"What its members hold throughout the account"`
	Permissions     []events.Permission `json:"permissions" doc:"What the caller may do in it"`
	MemberCount     int                 `json:"member_count"`
	Deleted         bool                `json:"deleted,omitempty"`
	RepointedTo     *Ref                `json:"repointed_to,omitempty"`
	Times
}

// Team describes a team.
func (v For) Team(t *projections.Team) Team {
	return Team{
		ID: t.ID, Slug: t.Slug, Name: t.Name, Description: t.Description, Metadata: orEmpty(t.Metadata),
		Visibility: t.Visibility, Private: t.Private(), Parent: v.optionalTarget(t.Parent.Target()), JoinPolicy: t.JoinPolicy,
		ResourceSharing: t.ResourceSharing, Grants: append([]events.Permission{}, t.Grants...), Permissions: v.Access.PermissionsIn(t),
		MemberCount: v.State.Members.In(t.ID).Len(), Deleted: t.Deleted, RepointedTo: v.optionalTarget(t.Successor),
		SSOGroups: append([]string{}, t.SSOGroups...), Policy: v.optionalTarget(t.Policy.Target()), Times: times(t.Entry),
	}
}

// Member is one user's membership of a team.
type Member struct {
	Person
	Role        events.Role `json:"role"`
	CustomRoles []string    `json:"custom_roles"`
	JoinedAt    time.Time   `json:"joined_at"`
	BySSO       bool        `json:"by_sso" doc:"Whether they are a member only through one of the team's sso_groups"`
}

// Person names a user inside something else. History keeps the username of someone who was deleted.
type Person struct {
	UserID   events.UserID `json:"user_id,omitempty"`
	Username string        `json:"username"`
	Name     string        `json:"name" doc:"Their full name, or a placeholder such as Deleted user"`
}

// Compare orders people by username.
func (p Person) Compare(other Person) int {
	return cmp.Or(cmp.Compare(p.Username, other.Username), cmp.Compare(p.UserID, other.UserID))
}

// Person names a user.
func (v For) Person(id events.UserID) Person {
	ref := v.user(id)
	if ref.ID == "" {
		return Person{Username: ref.Name, Name: ref.Name}
	}
	person := Person{UserID: id, Username: routing.Describe(v.State, id.Target()).Handle, Name: ref.Name}
	if user := v.State.Users.Live(id); user != nil {
		person.Name = user.Name
	}
	return person
}

// Member describes a membership.
func (v For) Member(user events.UserID, m projections.Membership) Member {
	return Member{Person: v.Person(user), Role: m.Role, CustomRoles: v.roleSlugs(m.CustomRoles), JoinedAt: m.JoinedAt, BySSO: m.BySSO}
}

// Branch is a team with the teams below it.
type Branch struct {
	ID       events.TeamID `json:"id"`
	Slug     string        `json:"slug"`
	Name     string        `json:"name"`
	Private  bool          `json:"private"`
	Children []Branch      `json:"children"`
}

// Branch describes a team's tree. A hidden team is left out, and the visible ones below it take its place.
func (v For) Branch(t *projections.Team) Branch {
	return Branch{ID: t.ID, Slug: t.Slug, Name: t.Name, Private: t.Private(), Children: v.branches(v.State.Children.In(t.ID).Keys())}
}

// Forest describes the trees of the teams that have no parent.
func (v For) Forest() []Branch {
	var roots []events.TeamID
	for team := range v.State.Teams.After("") {
		if team.Parent == "" {
			roots = append(roots, team.ID)
		}
	}
	return v.branches(roots)
}

func (v For) branches(teams []events.TeamID) []Branch {
	list := []Branch{}
	for _, id := range teams {
		if branch := v.Branch(v.State.Teams.Get(id)); v.Access.SeesTeam(id) {
			list = append(list, branch)
		} else {
			list = append(list, branch.Children...)
		}
	}
	slices.SortFunc(list, func(a, b Branch) int { return cmp.Compare(a.Slug, b.Slug) })
	return list
}

// JoinRequest is someone's open request to join a team.
type JoinRequest struct {
	ID events.JoinRequestID `json:"id"`
	Person
	CreatedAt time.Time `json:"created_at"`
}

// JoinRequest describes a request to join. A private user gives their name to those who answer it, and nothing more.
func (v For) JoinRequest(r projections.JoinRequest) JoinRequest {
	person := v.Person(r.User)
	if user := v.State.Users.Live(r.User); user != nil {
		person.Username, person.Name = user.Username, user.Name
	}
	return JoinRequest{ID: r.ID, Person: person, CreatedAt: r.At}
}

// Joining says how an attempt to join a team ended.
type Joining struct {
	Team   Ref  `json:"team"`
	Joined bool `json:"joined" doc:"False if a request now waits for the team's admins"`
}
