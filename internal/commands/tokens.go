package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/secrets"
	"github.com/muster-oncall/muster/projections"
)

const mostTokens = 100

// TokenFields is what can be set on a token.
type TokenFields struct {
	Name Clearable `json:"name,omitzero" doc:"What the token is for"`
}

// CreateToken gives a user an API token. Its secret is returned here and never again.
func (tx *Tx) CreateToken(userRef string, in TokenFields) (projections.Token, string, error) {
	user, err := tx.ManagedUser(userRef)
	if err != nil {
		return projections.Token{}, "", err
	}
	secret := tx.env.Vault.NewToken(tx.State.Account.Slug)
	created := events.TokenCreated{User: user.ID, Token: events.TokenID(tx.draft.NewID()), Hash: secrets.Hash(secret)}
	f := form{Tx: tx}
	f.text("name", &created.Name, in.Name, longestName)
	if len(user.Tokens) >= mostTokens {
		f.fail(Refuse(Conflict, "a user can have %d tokens at most; revoke one first", mostTokens))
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
	if f.text("name", &token.Name, in.Name, longestName); f.err == nil && token.Name != before {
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
	if user.Role == events.RoleOwner && len(user.Tokens) == 1 {
		return Refuse(Conflict, "this is the owner's last token, and nobody else can make them one; create another first")
	}
	tx.emit(events.TokenRevoked{User: user.ID, Token: id})
	return nil
}
