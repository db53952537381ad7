package queries

import (
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/views"
)

// RunDry runs a command as a dry run, and says what it would do. The command returns its response as JSON, if it has one.
func (q For) RunDry(caller engine.Caller, command func(*commands.Tx, views.For) ([]byte, error)) (run views.DryRun, _ error) {
	err := caller.DryRun(func(tx *commands.Tx) error {
		before, err := commands.NewLookup(tx.Committed(), caller.Credential, tx.Now())
		if err != nil {
			return err
		}
		q.Lookup = tx.Lookup
		q.Before = &before
		result, err := command(tx, q.For)
		if err == nil {
			run = q.DryRun(result, tx.Events(), tx.Env().Routing)
		}
		return err
	})
	return run, err
}
