package commands

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const firstOwner = "owner"

// NewAccount describes an account to create.
type NewAccount struct {
	Slug string    `json:"slug" doc:"Names the account in NATS subjects; it cannot be changed"`
	Name Clearable `json:"name,omitzero"`
}

// AccountSlug returns the slug in its stored form. A transport needs it to find the account's log.
func (in NewAccount) AccountSlug() (events.AccountSlug, error) {
	var f form
	var slug string
	f.slug(&slug, &in.Slug, func(string) bool { return false })
	return events.AccountSlug(slug), f.err
}

// CreateAccount starts an account with its owner, and returns the owner's token.
// If ownerToken is empty, a new one is made.
func (tx *Tx) CreateAccount(in NewAccount, ownerToken string) (string, error) {
	if err := tx.Access.RequireOperator(); err != nil {
		return "", err
	}
	slug, err := in.AccountSlug()
	if err != nil {
		return "", err
	}
	if tx.State.Account.ID != "" {
		return "", &Error{Kind: Conflict, Field: "slug", Message: "is or was an account's slug; choose another"}
	}
	created := events.AccountCreated{Account: events.AccountID(tx.draft.NewID()), Slug: slug, KeyCheck: tx.env.Vault.Seal("muster")}
	f := form{Tx: tx}
	f.name(&created.Name, in.Name, string(slug))
	if f.err != nil {
		return "", f.err
	}
	if ownerToken == "" {
		ownerToken = tx.env.Vault.NewToken(slug)
	}
	owner := events.UserID(tx.draft.NewID())
	tx.emit(created)
	tx.emit(events.UserCreated{User: owner, Profile: events.Profile{Username: firstOwner, Name: "Owner", Role: events.RoleOwner}})
	tx.emit(events.TokenCreated{User: owner, Token: events.TokenID(tx.draft.NewID()), Name: "first token", Hash: secrets.Hash(ownerToken)})
	return ownerToken, nil
}

// AccountChanges is a patch to the account's settings.
type AccountChanges struct {
	Name     Clearable       `json:"name,omitzero"`
	Fallback Clearable       `json:"fallback,omitzero" doc:"The target that is paged for alerts that reach nobody; null for none"`
	TimeZone Clearable       `json:"time_zone,omitzero" doc:"For users, schedules and calendars that name none; UTC by default"`
	TeamMode events.TeamMode `json:"team_mode,omitempty" doc:"access, or routing_only to make teams just addresses"`
}

// UpdateAccount changes the account's settings.
func (tx *Tx) UpdateAccount(in AccountChanges) error {
	if err := tx.require(authz.AccountWrite); err != nil {
		return err
	}
	return tx.updateAccount(in)
}

// AccountName is what the operator can change of an account.
type AccountName struct {
	Name Clearable `json:"name,omitzero"`
}

// RenameAccount changes the account's display name, for the operator.
func (tx *Tx) RenameAccount(in AccountName) error {
	if err := tx.Access.RequireOperator(); err != nil {
		return err
	}
	return tx.updateAccount(AccountChanges{Name: in.Name})
}

func (tx *Tx) updateAccount(in AccountChanges) error {
	account := tx.State.Account
	before := account.Settings()
	after := before
	f := form{Tx: tx}
	f.name(&after.Name, in.Name, string(account.Slug))
	f.timeZone(&after.TimeZone, in.TimeZone)
	optionalEnum(&f, "team_mode", &after.TeamMode, in.TeamMode, events.TeamModeAccess, events.TeamModeRoutingOnly)
	if in.Fallback.Given {
		after.Fallback = events.Target{}
		if in.Fallback.Text != "" {
			after.Fallback = f.target("fallback", in.Fallback.Text, before.Fallback)
		}
	}
	if f.err != nil || after == before {
		return f.err
	}
	tx.emit(after)
	if after.TeamMode != before.TeamMode {
		if err := tx.switchTeamMode(); err != nil {
			return err
		}
	}
	if after.Fallback != before.Fallback {
		tx.router.FallbackChanged()
	}
	return nil
}

// switchTeamMode removes the teams' ownerships, shares and grants when the account becomes routing-only.
// If they were kept, a later switch back would restore them without warning.
func (tx *Tx) switchTeamMode() error {
	if tx.State.Account.RoutingOnly() {
		teams := slices.Collect(tx.State.Teams.After(""))
		if i := slices.IndexFunc(teams, (*projections.Team).Private); i >= 0 {
			return Refuse(Conflict, "#%s is private; make every team public before switching to routing_only", teams[i].Slug)
		}
		for _, resource := range tx.State.Resources() {
			if tx.State.PrivateResource(resource.ID) {
				return Refuse(Conflict, "the %s %s is kept private by a deleted team; give it other owners before switching to routing_only",
					resource.Kind.Noun, resource.Slug)
			}
		}
		for _, team := range teams {
			tx.detachResources(team)
			for _, permission := range team.Grants {
				tx.emit(events.PermissionRevoked{Team: team.ID, Permission: permission})
			}
			tx.fitMembers(team.ID)
		}
	}
	tx.router.AllAccessChanged()
	return nil
}

// Transfer names the next owner.
type Transfer struct {
	To string `json:"to" doc:"A username or ID"`
}

// TransferAccount makes another user the owner. The current owner becomes an admin.
func (tx *Tx) TransferAccount(in Transfer) error {
	if err := tx.require(authz.AccountWrite); err != nil {
		return err
	}
	successor, err := tx.User(in.To)
	if err != nil {
		return missingIn("to", "user")
	}
	if owner := tx.State.Account.Owner; successor.ID != owner {
		tx.emit(events.AccountTransferred{From: owner, To: successor.ID})
		tx.fitUser(successor.ID)
		tx.router.UserChanged(successor.ID)
	}
	return nil
}

// DeleteAccount ends an account: its credentials, its timers and its deliveries. Its history stays in the log.
func (tx *Tx) DeleteAccount() error {
	if err := tx.Access.RequireOperator(); err != nil {
		return err
	}
	if !tx.State.Exists() {
		return Missing("account")
	}
	tx.emit(events.AccountDeleted{})
	return nil
}
