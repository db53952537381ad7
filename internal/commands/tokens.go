package commands

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/projections"
)

const maxTokens = 100

// TokenFields is what can be set on a token.
type TokenFields struct {
	Name Clearable `json:"name,omitzero" doc:"What the token is for"`
}

// NewToken describes a token to create.
type NewToken struct {
	TokenFields
	Scopes    []events.Permission `json:"scopes,omitzero" doc:"The only permissions that it can use; by default all of its user's"`
	ExpiresAt time.Time           `json:"expires_at,omitzero"`
	ExpiresIn Clearable           `json:"expires_in,omitzero" doc:"A duration such as 30d, instead of expires_at"`
}

func (f *form) tokenLimits(in NewToken) (limits events.TokenLimits) {
	f.permissions("scopes", &limits.Scopes, in.Scopes, authz.All())
	if in.Scopes != nil && len(in.Scopes) == 0 {
		f.reject("scopes", "is empty; leave it out for a token with all of its user's permissions")
	}
	var lifetime events.Duration
	f.duration("expires_in", &lifetime, in.ExpiresIn)
	limits.ExpiresAt = in.ExpiresAt.UTC()
	switch {
	case in.ExpiresIn.Text != "" && !in.ExpiresAt.IsZero():
		f.reject("expires_in", "cannot be given together with expires_at")
	case in.ExpiresIn.Text != "":
		limits.ExpiresAt = lifetime.After(f.Now())
	}
	if !limits.ExpiresAt.IsZero() && (!limits.ExpiresAt.After(f.Now()) || storable(limits.ExpiresAt).IsZero()) {
		f.reject("expires_at", "must be in the future, and before the year 10000")
	}
	return limits
}

// CreateToken gives a user an API token. Its secret is returned here and never again.
func (tx *Tx) CreateToken(userRef string, in NewToken) (projections.Token, string, error) {
	user, err := tx.ManagedUser(userRef)
	if err != nil {
		return projections.Token{}, "", err
	}
	secret := tx.env.Vault.NewToken(tx.State.Account.Slug)
	created := events.TokenCreated{User: user.ID, Token: events.TokenID(tx.draft.NewID()), Hash: secrets.Hash(secret)}
	f := form{Tx: tx}
	f.text("name", &created.Name, in.Name, maxNameLength)
	created.TokenLimits = f.tokenLimits(in)
	f.fail(tx.Access.RequireIssues(user, created.TokenLimits))
	if len(user.Tokens) >= maxTokens {
		f.fail(Refuse(Conflict, "a user can have %d tokens at most; revoke a token first", maxTokens))
	}
	if f.err != nil {
		return projections.Token{}, "", f.err
	}
	tx.emit(created)
	token, _ := tx.State.Users.Get(user.ID).Token(created.Token)
	return token, secret, nil
}

// UpdateToken renames a token.
func (tx *Tx) UpdateToken(userRef string, id events.TokenID, in TokenFields) (projections.Token, error) {
	user, token, err := tx.Token(userRef, id)
	if err != nil {
		return token, err
	}
	before := token.Name
	f := form{Tx: tx}
	f.text("name", &token.Name, in.Name, maxNameLength)
	if f.err == nil && token.Name != before {
		tx.emit(events.TokenRenamed{User: user.ID, Token: id, Name: token.Name})
	}
	return token, f.err
}

// RevokeToken ends a token.
func (tx *Tx) RevokeToken(userRef string, id events.TokenID) error {
	user, _, err := tx.Token(userRef, id)
	if err != nil {
		return err
	}
	lasting := func(t projections.Token) bool { return len(t.Scopes) == 0 && t.ExpiresAt.IsZero() }
	spare := func(t projections.Token) bool { return t.ID != id && lasting(t) }
	if user.Role == events.RoleOwner && slices.ContainsFunc(user.Tokens, lasting) && !slices.ContainsFunc(user.Tokens, spare) {
		return Refuse(Conflict, "this is the owner's last token without limits, and nobody else can make them one; create another first")
	}
	tx.emit(events.TokenRevoked{User: user.ID, Token: id})
	return nil
}
