package commands

import (
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// These are for callers that compare the account with a description of it, and run many commands as one.

// Env returns what the command knows about the server.
func (tx *Tx) Env() Env { return tx.env }

// Snapshot returns the caller's view as it is now, which later events leave alone.
func (tx *Tx) Snapshot() (Lookup, error) {
	state := tx.State.With()
	if !tx.OfThePresent() {
		return tx.Then(state, tx.At), nil
	}
	return NewLookup(state, projections.Credential{Actor: tx.Access.Actor(), Token: tx.Access.Token().ID, Session: tx.Access.Session()}, tx.At)
}

// StoredAddress returns an address as a contact would keep it, if it is a valid one.
func StoredAddress(channel events.Channel, given string) (string, bool) {
	var f form
	address, _ := f.address(channel, strings.TrimSpace(given))
	return address, f.err == nil
}

// DefaultBaseURL returns where a provider's connector calls unless it is told otherwise.
func DefaultBaseURL(provider events.Provider) string { return providerURLs[provider] }

// The lengths of a turn and of a step that name none.
const (
	DefaultRotation = defaultRotation
	DefaultWait     = defaultWait
)
