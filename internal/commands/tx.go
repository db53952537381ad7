// Package commands holds every change that can be asked of Muster. A command validates its input,
// asks authz, and emits events into a draft. It does no I/O, so every transport and every dry run can call it.
package commands

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Vault encrypts secrets and generates new secrets.
type Vault interface {
	Seal(text string) events.Sealed
	Open(sealed events.Sealed) (string, error)
	Stale(sealed events.Sealed) bool
	Digest(text string) events.Hash
	NewToken(account events.AccountSlug) string
	NewWebhookSecret() string
	PushKey() string
}

// Env is what commands need to know about the server.
type Env struct {
	Vault   Vault
	Routing routing.Settings
	// Stall is the last time that the server did not run.
	Stall Stall
	// UnheardSince returns when an alert was last sent, if Muster may have missed a message about it since. It is optional.
	UnheardSince func(events.AlertID) (since time.Time, missed bool)
	// DiskLow reports whether the disk is down to its reserve. It is optional, and cheap.
	DiskLow func() bool
}

// Command is one decision. It may be run more than once, on different states; only the last run counts.
type Command func(*Tx) error

// Tx is what a command works with.
type Tx struct {
	Lookup
	draft  *projections.Draft
	router routing.Router
	env    Env
	first  int
	// automated counts the command's events that automations have been run on. whatIf means that they are run only on demand.
	automated int
	whatIf    bool
	// forgotten is the alert that the command acts on, if the state no longer has it.
	forgotten *projections.Alert
	// Renewals are the leases that the command extended. They are kept in memory, not in the log.
	Renewals []Renewal
}

// Renewal moves the end of a lease.
type Renewal struct {
	Of    routing.Timed
	Until time.Time
}

// The callers that have no token in any account.
var (
	System   = projections.Credential{Actor: events.Actor{Type: events.ActorSystem}}
	Operator = projections.Credential{Actor: events.Actor{Type: events.ActorOperator}}
)

// AsUser returns the credential of someone who has shown who they are without a token, as by a signed link.
func AsUser(id events.UserID) projections.Credential {
	return projections.Credential{Actor: events.Actor{Type: events.ActorUser, ID: string(id)}}
}

// AsSource is like AsUser, for a source.
func AsSource(id events.SourceID) projections.Credential {
	return projections.Credential{Actor: events.Actor{Type: events.ActorSource, ID: string(id)}}
}

// Run decides a command for a caller. If it fails, the draft is left as it was.
func Run(draft *projections.Draft, env Env, caller projections.Credential, command Command) (_ *Tx, err error) {
	tx := &Tx{draft: draft, router: routing.New(draft, env.Routing), env: env, first: len(draft.Events())}
	if err := tx.actAs(caller); err != nil {
		return nil, err
	}
	succeeded := false
	// A deadline cannot be refused.
	if caller.Actor != System.Actor {
		draft.BeforeEmit = countDeliveries()
		defer func() {
			draft.BeforeEmit = nil
			if cause := recover(); cause == (tooManyDeliveries{}) {
				err = errTooManyDeliveries
			} else if cause != nil {
				panic(cause)
			}
		}()
	}
	defer func() {
		// Deferred, so that a panic leaves nothing half done either.
		if !succeeded && len(tx.Events()) > 0 {
			draft.Truncate(tx.first)
		}
	}()
	if err := command(tx); err != nil {
		return nil, err
	}
	tx.router.UpdatePosts()
	tx.runAutomations()
	succeeded = true
	return tx, nil
}

// actAs switches the caller. It checks the credential against the draft's state, which is newer than the state that the transport saw.
// A refused credential leaves the transaction as it was.
func (tx *Tx) actAs(caller projections.Credential) error {
	lookup, err := NewLookup(tx.draft.State, caller, tx.draft.Now)
	if err != nil {
		return err
	}
	tx.Lookup = lookup
	tx.draft.Begin(caller.Actor)
	return nil
}

// Events returns what the command has emitted.
func (tx *Tx) Events() []events.Event { return tx.draft.Events()[tx.first:] }

// Committed returns the state without this command, or any other that is waiting for the same commit.
func (tx *Tx) Committed() *projections.State { return tx.draft.Base() }

// Env returns what the command knows about the server.
func (tx *Tx) Env() Env { return tx.env }

// Snapshot returns the caller's current view, which later events do not change.
func (tx *Tx) Snapshot() (Lookup, error) {
	caller := projections.Credential{Actor: tx.Access.Actor(), Token: tx.Access.Token().ID, Session: tx.Access.Session()}
	return NewLookup(tx.State.With(), caller, tx.At)
}

// Now returns the time of the command's events.
func (tx *Tx) Now() time.Time { return tx.draft.Now }

func (tx *Tx) emit(data events.Payload) { tx.draft.Emit(data) }

func (tx *Tx) require(permission events.Permission) error { return tx.Access.Require(permission) }

// reseal keeps a sealed value if its text has not changed, so that an update that changes nothing can be detected.
func (tx *Tx) reseal(sealed events.Sealed, text string) events.Sealed {
	if old, err := tx.env.Vault.Open(sealed); err == nil && old == text {
		return sealed
	}
	return tx.env.Vault.Seal(text)
}

// RecordOutcome commits how an attempt at a delivery ended.
func (tx *Tx) RecordOutcome(outcome routing.Outcome) { tx.router.Record(outcome) }

// Wake acts on the deadlines that have passed.
func (tx *Tx) Wake(id routing.Timed, leaseEnd time.Time) {
	if until := tx.router.Wake(id, leaseEnd); !until.IsZero() {
		tx.Renewals = append(tx.Renewals, Renewal{id, until})
	}
}
