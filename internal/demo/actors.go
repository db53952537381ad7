package demo

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// actor chooses who runs a step. If it finds nobody, it returns a credential that is refused.
type actor func(*projections.State) projections.Credential

func operator(*projections.State) projections.Credential { return commands.Operator }

func user(username string) actor {
	return func(state *projections.State) (none projections.Credential) {
		if found := state.Users.Find(username); found != nil {
			return commands.AsUser(found.ID)
		}
		return none
	}
}

func source(slug string) actor {
	return func(state *projections.State) (none projections.Credential) {
		if found := state.Sources.Find(slug); found != nil {
			return commands.AsSource(found.ID)
		}
		return none
	}
}

// responder is the user who acknowledged the alert. Failing that it is a user who was paged, or an admin.
func (e *episode) responder(pick int) actor {
	return func(state *projections.State) projections.Credential {
		if alert := state.Alerts.Get(e.id); alert != nil && alert.Acknowledged.By.Type == events.ActorUser {
			return commands.AsUser(alert.Acknowledged.By.User())
		}
		var paged []string
		for party, recipient := range state.Recipients.In(e.id).All() {
			if person := state.Users.Live(events.UserID(party)); person != nil && recipient.Active && len(recipient.Reached) > 0 {
				paged = append(paged, person.Username)
			}
		}
		if len(paged) == 0 {
			return user("ada")(state)
		}
		slices.Sort(paged) // The order of IDs differs from run to run.
		return user(paged[pick%len(paged)])(state)
	}
}
