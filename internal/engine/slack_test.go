package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func (f *fixture) do(command commands.Command) {
	f.t.Helper()
	testkit.Check(f.t, f.owner.Do(f.t.Context(), command))
}

func (f *fixture) act(id events.AlertID, act func(*commands.Tx, *projections.Alert) (*projections.Alert, error)) {
	f.t.Helper()
	f.do(func(tx *commands.Tx) error { return world.Err(act(tx, tx.State.Alerts.Get(id))) })
}

func (f *fixture) comment(id events.AlertID, text string) (comment projections.Comment) {
	f.t.Helper()
	f.do(func(tx *commands.Tx) (err error) {
		comment, err = tx.AddComment(tx.State.Alerts.Get(id), commands.CommentFields{Text: text})
		return err
	})
	return comment
}

// slackContact gives a user or a team a contact through the account's Slack app.
func (f *fixture) slackContact(whose commands.HolderRef, address string) (contact projections.Contact) {
	f.t.Helper()
	if f.owner.Account.State().Connectors.Find("slack") == nil {
		f.do(world.Creating(f.world, (*commands.Tx).CreateConnector,
			`{"provider":"slack","base_url":"http://slack.test","token":"`+testkit.SlackBotToken+`","signing_secret":"s"}`))
	}
	f.do(func(tx *commands.Tx) (err error) {
		contact, _, err = tx.CreateContact(whose, commands.NewContact{Channel: events.ChannelSlack, Address: address})
		return err
	})
	return contact
}

func (f *fixture) slackCalls() (calls []testkit.SlackCall) {
	synctest.Wait()
	for len(f.slack.Calls) > 0 {
		calls = append(calls, <-f.slack.Calls)
	}
	return calls
}

// expectSlack lets every queue empty, and checks each call's kind and first line.
func (f *fixture) expectSlack(want ...string) []testkit.SlackCall {
	f.t.Helper()
	pass(time.Minute)
	calls := f.slackCalls()
	var got []string
	for _, call := range calls {
		kind := "post"
		switch {
		case call.Method == "chat.update":
			kind = "edit"
		case call.Broadcast:
			kind = "broadcast"
		case call.ThreadTS != "":
			kind = "reply"
		}
		got = append(got, kind+" "+call.Text)
	}
	testkit.Equal(f.t, "calls to Slack", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	return calls
}

var soc, ana = commands.HolderRef{Team: "soc"}, commands.HolderRef{User: "ana"}

func TestOneSlackMessageFollowsItsAlert(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.slackContact(ana, "U0ANA")
		id := testkit.Must(f.send(commands.Alert{Key: "a"}))
		page := f.expectSlack("post ERROR: Disk full")[0]
		testkit.Contains(t, page.Shown(), "[Acknowledge][Take][Snooze for an hour][Resolve]", "|Acknowledge in a browser>")

		f.comment(id, "<!channel> on it")
		testkit.Equal(t, "the thread", f.expectSlack("reply owner commented: &lt;!channel&gt; on it")[0].ThreadTS, page.TS)
		pass(15 * time.Minute)
		f.expectSlack("reply The time to acknowledge has run out. Escalated to #leads")

		f.act(id, func(tx *commands.Tx, alert *projections.Alert) (*projections.Alert, error) {
			return tx.Snooze(alert, commands.Snoozing{})
		})
		edit := f.expectSlack("edit ACKNOWLEDGED by owner: Disk full")[0]
		testkit.Equal(t, "the edited message", edit.Channel+edit.TS, page.Channel+page.TS)
		testkit.Contains(t, edit.Shown(), "It pages again <!date^", "\n[Take][Snooze for an hour][Resolve]")

		pass(time.Hour)
		f.expectSlack("edit ERROR: Disk full", "broadcast ERROR (repeat): Disk full")
		f.act(id, (*commands.Tx).Take)
		const taken, resolved = "edit ACKNOWLEDGED by owner: Disk full", "edit RESOLVED by owner: Disk full"
		testkit.Contains(t, f.expectSlack(taken, taken)[0].Shown(), "Taken by owner.", "[Take over]")
		f.comment(id, "fixed")
		testkit.Equal(t, "the thread", f.expectSlack("reply owner commented: fixed")[0].ThreadTS, page.TS)
		f.act(id, (*commands.Tx).Resolve)
		for _, edit := range f.expectSlack(resolved, resolved) {
			testkit.Lacks(t, edit.Shown(), "[", "Acknowledge")
		}
	})
}

func TestSlackEditWaitsOutARateLimitAndARestart(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		id := testkit.Must(f.send(commands.Alert{Key: "a"}))
		f.expectSlack("post ERROR: Disk full")
		f.slack.Fail("chat.update", slices.Repeat([]string{"ratelimited"}, 100)...)
		f.act(id, (*commands.Tx).Acknowledge)
		pass(time.Second)
		f.act(id, (*commands.Tx).Resolve)
		pass(5 * time.Minute)
		f.expectSlack()
		f.stop()
		f.slack.Fail("chat.update")
		f.start()
		f.expectSlack("edit RESOLVED by owner: Disk full")
	})
}

func TestDeletedSlackMessageLosesNeitherAPageNorANotice(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		id := testkit.Must(f.send(commands.Alert{Key: "a"}))
		f.slack.Delete(f.expectSlack("post ERROR: Disk full")[0].SlackMessage)
		testkit.Must(f.send(commands.Alert{Key: "a", Severity: "critical"}))
		f.slack.Delete(f.expectSlack("post CRITICAL: Disk full")[0].SlackMessage)
		f.act(id, (*commands.Tx).Resolve)
		f.expectSlack("post RESOLVED by owner: Disk full")
	})
}

func TestSlackMessageStopsFollowingWhenItsReaderMayNotSeeTheAlert(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		contact := f.slackContact(ana, "U0ANA")
		id := testkit.Must(f.send(commands.Alert{Key: "a"}))
		f.expectSlack("post ERROR: Disk full", "post ERROR: Disk full")

		f.act(id, func(tx *commands.Tx, alert *projections.Alert) (*projections.Alert, error) {
			return tx.Assign(alert, commands.Assignment{Targets: []string{"team:leads"}})
		})
		const edit, reply = "edit ERROR: Disk full", "reply owner assigned it to #leads"
		for _, call := range f.expectSlack(edit, edit, reply, reply) {
			testkit.Contains(t, call.Shown(), "#leads")
		}
		f.comment(id, "for present recipients")
		f.expectSlack()

		f.do(world.Changing(f.world, (*commands.Tx).UpdateTeam, "leads", `{"visibility":"private"}`))
		f.do(world.Changing(f.world, (*commands.Tx).UpdateSource, "prom", `{"owners":["leads"]}`))
		f.act(id, (*commands.Tx).Acknowledge)
		f.expectSlack()

		hidden := testkit.Must(f.send(commands.Alert{Key: "c"}))
		f.expectSlack("post ERROR: Disk full", "post ERROR: Disk full")
		f.act(hidden, func(tx *commands.Tx, alert *projections.Alert) (*projections.Alert, error) {
			return tx.Assign(alert, commands.Assignment{Targets: []string{"team:leads"}})
		})
		const last = "edit This alert has gone to someone else, and is no longer shown here."
		testkit.Equal(t, "buttons", len(f.expectSlack(last, last)[0].Buttons()), 0)
		f.act(hidden, (*commands.Tx).Resolve)
		f.expectSlack()

		other := testkit.Must(f.send(commands.Alert{Key: "b", Targets: []string{"user:ana"}}))
		f.expectSlack("post ERROR: Disk full")
		f.do(func(tx *commands.Tx) error {
			return world.Err2(tx.UpdateContact(ana, contact.ID, commands.ContactChanges{Address: new("U0OTHER")}))
		})
		f.act(other, (*commands.Tx).Resolve)
		testkit.Equal(t, "where", f.expectSlack("post RESOLVED by owner: Disk full")[0].Channel, "D0OTHER")
	})
}

func TestCommentThatIsDeletedInTimeNeverReachesSlack(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		id := testkit.Must(f.send(commands.Alert{Key: "a"}))
		synctest.Wait()
		// The page has used this second's message.
		mistake := f.comment(id, "a password")
		f.comment(id, "restarted it")
		f.do(func(tx *commands.Tx) error { return tx.DeleteComment(tx.State.Alerts.Get(id), mistake.ID) })
		f.act(id, (*commands.Tx).Resolve)
		f.expectSlack("post ERROR: Disk full", "reply owner commented: restarted it", "edit RESOLVED by owner: Disk full")
	})
}

// slackStorm sends 1,000 alerts in a minute to a channel and ten people, and returns the calls. With changes, most alerts are soon acknowledged or resolved.
func slackStorm(t *testing.T, changes bool) (calls []testkit.SlackCall, start time.Time) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		targets := []string{"team:soc"}
		for i := range 10 {
			name := fmt.Sprint("user", i)
			f.do(world.Creating(f.world, (*commands.Tx).CreateUser, `{"username":"`+name+`"}`))
			f.slackContact(commands.HolderRef{User: name}, fmt.Sprint("U", i))
			targets = append(targets, "user:"+name)
		}
		start = time.Now()
		var ids []events.AlertID
		for i := range 1000 {
			severity := []string{"critical", "error", "warning"}[i%3]
			ids = append(ids, testkit.Must(f.send(commands.Alert{Key: fmt.Sprint(i), Severity: severity, Targets: targets[:1+i%2*10]})))
			// Only alerts that have been paged change, so that both runs have the same pages.
			if changes && i >= 600 {
				f.act(ids[i-600], []func(*commands.Tx, *projections.Alert) (*projections.Alert, error){(*commands.Tx).Acknowledge, (*commands.Tx).Resolve}[i%2])
			}
			pass(60 * time.Millisecond)
		}
		pass(time.Minute)
		for _, id := range ids {
			if f.owner.Account.State().Alerts.Has(id) && changes {
				f.act(id, (*commands.Tx).Resolve)
			}
		}
		pass(10 * time.Minute)
		calls = f.slackCalls()
		testkit.Equal(t, "calls past a rate limit", f.slack.Limited(), 0)
		testkit.Equal(t, "pending deliveries", f.owner.Account.State().PendingDeliveries, 0)
	})
	return calls, start
}

func TestStormStaysWithinSlacksLimitsAndEditsDelayNoPage(t *testing.T) {
	pages := func(calls []testkit.SlackCall, start time.Time) (times []string) {
		for _, call := range calls {
			if call.Method == "chat.postMessage" {
				times = append(times, fmt.Sprint(call.Channel, " ", call.At.Sub(start)))
			}
		}
		return slices.Sorted(slices.Values(times))
	}
	calls, start := slackStorm(t, true)
	testkit.Equal(t, "when pages went out", pages(calls, start), pages(slackStorm(t, false)))
	last := map[string]testkit.SlackCall{}
	for _, call := range calls {
		last[call.Channel+call.TS] = call
	}
	for _, call := range last {
		if !strings.HasPrefix(call.Text, "RESOLVED") || len(call.Buttons()) > 0 {
			t.Errorf("a message ends as:\n%s", call.Shown())
		}
	}
	t.Logf("%d messages, %d edits", len(last), len(calls)-len(last))
}

func TestEditedBundleCountsTheAlertsThatTheStateHasForgotten(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.slackContact(soc, "C0SOC")
		var ids []events.AlertID
		for i := range 5 {
			ids = append(ids, testkit.Must(f.send(commands.Alert{Key: fmt.Sprint(i), Labels: map[string]string{"host": fmt.Sprint("db-", i)}})))
			synctest.Wait()
		}
		bundle := f.expectSlack("post ERROR: Disk full (db-0)", "post ERROR: 4 alerts: Disk full")[1]
		testkit.Contains(t, bundle.Shown(), "[Acknowledge all][Resolve all]", "/bundles/"+bundle.Button("Resolve all").Value)
		f.act(ids[1], (*commands.Tx).Resolve)
		f.expectSlack("edit ERROR: 4 alerts: Disk full")
		pass(3 * time.Minute)
		f.act(ids[2], (*commands.Tx).Acknowledge)
		edit := f.expectSlack("edit ERROR: 3 alerts: Disk full")[0]
		testkit.Contains(t, edit.Shown(), "2 triggered, 1 acknowledged, 1 resolved.", "1. [triggered] db-3\n2. [triggered] db-4\n3. [acknowledged] db-2")
		testkit.Equal(t, "the bundle of the button", edit.Button("Acknowledge all").Value, bundle.Button("Acknowledge all").Value)
		f.comment(ids[3], "mine")
		f.expectSlack("reply Disk full (db-3): owner commented: mine")
	})
}
