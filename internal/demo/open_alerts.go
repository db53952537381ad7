package demo

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// addOpenAlerts leaves an alert in each state that looks different. Snoozes and silences outlast a working day.
func (c *script) addOpenAlerts(texts map[string]alertText) {
	snoozed := c.trigger(5*time.Hour, texts["snoozed"])
	c.add(5*time.Hour-7*time.Minute, user("kofi"), snoozed.note("The renewal needs a DNS change, which is booked for tomorrow."))
	c.add(5*time.Hour-8*time.Minute, user("kofi"), func(tx *commands.Tx) error {
		return errOnly(tx.Snooze(snoozed.alert(tx), commands.Snoozing{Duration: commands.Given("1d")}))
	})

	c.addSilences()
	c.trigger(95*time.Minute, texts["silenced"])
	c.trigger(3*time.Hour+10*time.Minute, texts["unroutable"])
	c.trigger(4*time.Hour+25*time.Minute, texts["deleted-team"])

	taken := c.trigger(80*time.Minute, texts["taken"])
	c.add(76*time.Minute, user("owner"), taken.take)
	c.add(61*time.Minute, user("owner"), taken.note("Debug logging was left on after the last release. Turned off; now pruning old segments."))

	private := c.trigger(2*time.Hour+5*time.Minute, texts["private"])
	c.add(2*time.Hour, user("zoe"), private.acknowledge)

	c.add(40*time.Minute, user("tomas"), func(tx *commands.Tx) error {
		return errOnlyWithSecret(tx.CreateContact(commands.HolderRef{User: commands.Self}, commands.NewContact{
			Channel: events.ChannelWebhook, Address: c.inbox + "/organisation/retired", ContactFields: commands.ContactFields{Name: commands.Given("Old pager")},
		}))
	})
	c.trigger(34*time.Minute, texts["failed-delivery"])

	c.trigger(24*time.Minute, texts["breached"])
	c.trigger(2*time.Minute, texts["fresh"])
}

func (c *script) addSilences() {
	silence := func(ago time.Duration, username, matcher string, startsIn time.Duration, duration, comment string) {
		in := commands.SilenceFields{Matchers: []string{matcher}, Duration: commands.Given(duration), Comment: commands.Given(comment)}
		if startsIn > 0 {
			in.StartsAt = commands.Given(c.present.Add(startsIn - ago).Truncate(time.Hour).Format(time.RFC3339))
		}
		c.add(ago, user(username), func(tx *commands.Tx) error { return errOnly(tx.CreateSilence(in)) })
	}
	silence(3*day, "mei", "instance=node-21", 0, "3h", "Kernel upgrade")
	silence(2*time.Hour, "ivan", "instance=pg-reports-2", 0, "1d", "Rebuilding the replica on larger disks")
	silence(6*time.Hour, "tomas", "region=eu-central", 3*day, "4h", "Switch replacement in Frankfurt")
}
