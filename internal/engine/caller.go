package engine

import (
	"cmp"
	"context"
	"crypto/subtle"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// DefaultAccount is the account that the first start creates.
const DefaultAccount events.AccountSlug = "default"

var (
	errOverloaded = commands.Refuse(commands.Unavailable, "too many requests are waiting, so this one was not accepted; try again shortly")
	errStopping   = commands.Refuse(commands.Unavailable, "the server is stopping, so the request was not accepted; try again shortly")
	errLogDown    = commands.Refuse(commands.Unavailable, "the log cannot be written, so the request was not accepted; try again shortly")
	errDiskFull   = commands.Refuse(commands.Unavailable, "the server's disk is full, so the request was not accepted; try again shortly")
	errUncertain  = commands.Refuse(commands.Unavailable,
		"the log did not confirm the write, which may yet be stored; try again with the same Idempotency-Key")
)

// Caller is an authenticated user, source or operator.
type Caller struct {
	// Account is nil for the operator, until the operator names an account.
	Account    *Account
	Credential projections.Credential

	sender events.Actor
	slice  bool
}

// InTurn returns a caller whose commands use the given sender's turns in the write loop. If slices is set, they yield to smaller commands.
func (c Caller) InTurn(sender events.Actor, slices bool) Caller {
	c.sender, c.slice = sender, slices
	return c
}

// Authenticate finds the holder of a user's token, a source's key or the operator's token.
func (e *Engine) Authenticate(token string) (Caller, error) {
	if token == "" {
		return Caller{}, commands.ErrUnauthenticated
	}
	hash := secrets.Hash(token)
	named, _ := secrets.AccountOf(token)
	// The operator can choose the first owner's token, and such a token names no account.
	for _, slug := range [...]events.AccountSlug{named, DefaultAccount} {
		if account := e.Account(slug); account != nil {
			if credential := account.State().Credentials.Get(hash); credential.Actor.Type != "" {
				return Caller{Account: account, Credential: credential}, nil
			}
		}
	}
	if e.isOperator(hash) {
		return Caller{Credential: commands.Operator}, nil
	}
	return Caller{}, commands.ErrUnauthenticated
}

func (e *Engine) isOperator(tokenHash events.Hash) bool {
	token := e.options.OperatorToken
	return token != "" && subtle.ConstantTimeCompare([]byte(secrets.Hash(token)), []byte(tokenHash)) == 1
}

// Lookup returns the caller's view of what has been committed.
func (c Caller) Lookup() (commands.Lookup, error) {
	if c.Account == nil {
		return commands.NewLookup(&projections.State{}, c.Credential, time.Now())
	}
	return commands.NewLookup(c.Account.State(), c.Credential, c.Account.now())
}

// Now returns the time by the account's clock.
func (c Caller) Now() time.Time { return c.Account.now() }

// Do runs a command, and returns once its events are durable. If the context ends first, the command
// may still run, so the caller must not touch anything that the command writes to.
func (c Caller) Do(ctx context.Context, command commands.Command) error {
	req := &request{
		caller:  c.Credential,
		command: command,
		arrived: c.Account.now(),
		sender:  cmp.Or(c.sender, c.Credential.Actor),
		slice:   c.slice,
		done:    make(chan error, 1),
	}
	if err := c.Account.inbox.enqueue(req); err != nil {
		return err
	}
	select {
	case err := <-req.done:
		return err
	case <-ctx.Done():
		return errUncertain
	}
}

// Decide is Do for a command that has a result. After an error it returns the zero value, because the command may still be running.
func Decide[T any](ctx context.Context, caller Caller, command func(*commands.Tx) (T, error)) (T, error) {
	var result T
	err := caller.Do(ctx, func(tx *commands.Tx) (err error) {
		result, err = command(tx)
		return err
	})
	if err != nil {
		var zero T
		return zero, err
	}
	return result, nil
}

// DryRun runs a command on a fork of the committed state, outside the write loop, and discards its events.
func (c Caller) DryRun(command commands.Command) error {
	env := c.Account.engine.options.Env
	env.Vault = withoutNewSecrets{env.Vault}
	draft := projections.NewDraft(c.Account.State(), c.Account.now(), newRandom())
	_, err := commands.Run(draft, env, c.Credential, command)
	return err
}

// withoutNewSecrets keeps a dry run from showing a token that looks real and would never work.
type withoutNewSecrets struct{ commands.Vault }

func (withoutNewSecrets) NewToken(events.AccountSlug) string { return "" }
func (withoutNewSecrets) NewWebhookSecret() string           { return "" }
