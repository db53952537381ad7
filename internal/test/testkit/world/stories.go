package world

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// Office is a calendar for Calendar. A new world starts on a Monday at 03:00 UTC, six hours before it opens.
const Office = `{"slug":"office","hours":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}]}`

// Calendar creates a calendar from JSON.
func (w *World) Calendar(body string) {
	w.tb.Helper()
	w.Do(Creating(w, (*commands.Tx).CreateCalendar, body))
}

// ChangeTeam changes a team from JSON.
func (w *World) ChangeTeam(slug, body string) {
	w.tb.Helper()
	w.Do(Changing(w, (*commands.Tx).UpdateTeam, slug, body))
}

// Channel gives a team a shared channel.
func (w *World) Channel(team string) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error {
		contact := commands.NewContact{Channel: events.ChannelWebhook, Address: "https://chat.example.org/" + team}
		return Err2(tx.CreateContact(commands.HolderRef{Team: team}, contact))
	})
}

// ChangingContact returns the command that changes one of a user's contacts from JSON. index counts from zero.
func (w *World) ChangingContact(user string, index int, body string) commands.Command {
	w.tb.Helper()
	in, id := FromJSON[commands.ContactChanges](w, body), w.State.Contacts.Get(w.UserID(user).Party())[index].ID
	return func(tx *commands.Tx) error { return Err2(tx.UpdateContact(commands.HolderRef{User: user}, id, in)) }
}

// Away records an absence from JSON.
func (w *World) Away(user, body string) (absence projections.Absence) {
	w.tb.Helper()
	in := FromJSON[commands.AbsenceFields](w, body)
	w.Do(func(tx *commands.Tx) (err error) {
		absence, err = tx.CreateAbsence(user, in)
		return err
	})
	return absence
}

// Fallback sets the account's fallback.
func (w *World) Fallback(target string) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given(target)})
	})
}

// Play is Live, and returns the messages that were accepted meanwhile, oldest first. Each is written like "Mon 09:00 ana page", in UTC.
func (w *World) Play(d time.Duration) (sent []string) {
	w.tb.Helper()
	queued := map[events.DeliveryID]*projections.Delivery{}
	for id, delivery := range w.State.Deliveries.All() {
		queued[id] = delivery
	}
	first := len(w.Commits)
	w.Live(d)
	for _, commit := range w.Commits[first:] {
		for _, e := range commit.Events {
			switch data := e.Data.(type) {
			case events.DeliveryQueued:
				queued[data.Delivery] = queued[data.Delivery].With(e)
			case events.DeliverySucceeded:
				delivery := queued[data.Delivery]
				line := e.Time.Format("Mon 15:04 ") + w.recipient(delivery) + " " + string(delivery.Message)
				if delivery.Again {
					line += " again"
				}
				sent = append(sent, line)
			}
		}
	}
	return sent
}

// ExpectOver checks exactly which messages Play returns. The order of those in the same minute does not matter.
func (w *World) ExpectOver(d time.Duration, want ...string) {
	w.tb.Helper()
	w.same("messages", want, w.Play(d))
}
