package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
)

// Idempotency identifies a request that may be sent again.
type Idempotency struct {
	// Key is chosen by the caller. A request without a key is always carried out.
	Key string
	// Request is a digest of what was asked for.
	Request events.Hash
}

// Once carries a request out, unless the caller has sent its key before: then it returns the
// first reply, and reports that. The reply is stored in the same commit as the request's effect.
func (tx *Tx) Once(id Idempotency, do func() ([]byte, error)) (reply []byte, replayed bool, err error) {
	if id.Key == "" {
		reply, err = do()
		return reply, false, err
	}
	// Each token has its own keys, or a token with few scopes could fetch the reply to a more powerful token's request.
	actor := tx.Access.Actor()
	key := secrets.Hash(string(actor.Type), actor.ID, string(tx.Access.Token().ID), id.Key)
	if known := tx.State.Recent.Requests.Get(key); known.Key != "" {
		if known.Request != id.Request {
			return nil, false, InvalidField("Idempotency-Key", "was used for a different request; use a new key for each")
		}
		text, err := tx.env.Vault.Open(known.Reply)
		if err != nil {
			return nil, false, Refuse(Conflict, "this request has been carried out, but its answer was sealed with a secret key that is no longer in use")
		}
		return []byte(text), true, nil
	}
	reply, err = do()
	if err == nil {
		// Sealed, since a reply may hold a new token.
		tx.emit(events.RequestRemembered{Key: key, Request: id.Request, Reply: tx.env.Vault.Seal(string(reply))})
	}
	return reply, false, err
}

// messageOnce keeps each kind of message ID apart from the others, and from idempotency keys.
func messageOnce(kind, id string) Idempotency {
	if id == "" {
		return Idempotency{}
	}
	return Idempotency{Key: kind + "\x00" + id}
}
