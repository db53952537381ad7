package views

import (
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Account is an account's settings.
type Account struct {
	ID         events.AccountID   `json:"id"`
	Slug       events.AccountSlug `json:"slug"`
	Name       string             `json:"name"`
	Owner      *Ref               `json:"owner,omitempty" doc:"Not shown to the operator"`
	Fallback   *Ref               `json:"fallback" doc:"Paged for alerts that reach nobody"`
	OwnerToken string             `json:"owner_token,omitempty" doc:"Shown once, when the account is created"`
	Times
}

// Account describes the reader's account.
func (v For) Account() Account {
	account := v.State.Account
	view := Account{ID: account.ID, Slug: account.Slug, Name: account.Name, Times: times(account.Entry)}
	if v.Access.User() != nil {
		view.Owner, view.Fallback = v.optionalTarget(account.Owner.Target()), v.optionalTarget(account.Fallback)
	}
	return view
}

// User is a person.
type User struct {
	ID       events.UserID `json:"id"`
	Username string        `json:"username"`
	Name     string        `json:"name"`
	Email    string        `json:"email"`
	Role     events.Role   `json:"role"`
	Times
}

// User describes a user.
func (v For) User(u *projections.User) User {
	return User{ID: u.ID, Username: u.Username, Name: u.Name, Email: v.open(u.Email), Role: u.Role, Times: times(u.Entry)}
}

// Me is the caller, with what they may do.
type Me struct {
	User
	Account     events.AccountSlug `json:"account"`
	Permissions []authz.Permission `json:"permissions"`
}

// Me describes the reader, who must be a user.
func (v For) Me() Me {
	return Me{User: v.User(v.Access.User()), Account: v.State.Account.Slug, Permissions: append([]authz.Permission{}, v.Access.Permissions()...)}
}

// Token is an API token.
type Token struct {
	ID        events.TokenID `json:"id"`
	Name      string         `json:"name"`
	Token     string         `json:"token,omitempty" doc:"Shown once, when the token is created"`
	CreatedAt time.Time      `json:"created_at"`
}

// Token describes a token.
func (For) Token(t projections.Token) Token {
	return Token{ID: t.ID, Name: t.Name, CreatedAt: t.CreatedAt}
}

// Contact is one way of reaching a user.
type Contact struct {
	ID        events.ContactID `json:"id"`
	Channel   events.Channel   `json:"channel"`
	Name      string           `json:"name"`
	Address   string           `json:"address"`
	Delay     *events.Duration `json:"delay"`
	Secret    string           `json:"secret,omitempty" doc:"A webhook's signing secret; shown once, when it is set"`
	Warning   string           `json:"warning,omitempty" doc:"Why this server cannot deliver to the contact as it is"`
	CreatedAt time.Time        `json:"created_at"`
}

// Contact describes a contact.
func (v For) Contact(c projections.Contact) Contact {
	return Contact{ID: c.ID, Channel: c.Channel, Name: c.Name, Address: v.open(c.Address), Delay: optionalDuration(c.Delay), CreatedAt: c.CreatedAt}
}

// Team is a team.
type Team struct {
	ID          events.TeamID     `json:"id"`
	Slug        string            `json:"slug"`
	Name        string            `json:"name"`
	Description string            `json:"description"`
	Metadata    map[string]string `json:"metadata"`
	MemberCount int               `json:"member_count"`
	Deleted     bool              `json:"deleted,omitempty"`
	RepointedTo *Ref              `json:"repointed_to,omitempty"`
	Times
}

// Team describes a team.
func (v For) Team(t *projections.Team) Team {
	return Team{
		ID: t.ID, Slug: t.Slug, Name: t.Name, Description: t.Description, Metadata: orEmpty(t.Metadata),
		MemberCount: v.State.Members.In(t.ID).Len(), Deleted: t.Deleted, RepointedTo: v.optionalTarget(t.Successor),
		Times: times(t.Entry),
	}
}

// Member is one user's membership of a team.
type Member struct {
	Person
	Role     events.Role `json:"role"`
	JoinedAt time.Time   `json:"joined_at"`
}

// Person names a user inside something else. History keeps the username of someone who was deleted.
type Person struct {
	UserID   events.UserID `json:"user_id,omitempty"`
	Username string        `json:"username"`
	Name     string        `json:"name" doc:"Their full name, or a placeholder such as Deleted user"`
}

func (v For) person(id events.UserID) Person {
	ref := v.Target(id.Target())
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
	return Member{Person: v.person(user), Role: m.Role, JoinedAt: m.JoinedAt}
}
