// Package world plays on-call stories through the real commands, on a fake clock and with no I/O.
package world

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// TB is what a world needs of a test, or of a property check.
type TB interface {
	Helper()
	Fatalf(format string, args ...any)
}

// World is one account. Unless a method says otherwise, it acts as the owner and fails the test on a refusal.
type World struct {
	State   *projections.State
	Commits []events.Commit
	Now     time.Time
	Env     commands.Env
	// Store, if set, makes a commit durable and says where it went.
	Store func([]events.Event) events.Commit
	// Underway has the deliveries whose attempts have begun, as an engine would know.
	Underway map[events.DeliveryID]bool

	tb     TB
	random *rand.Rand
}

// New returns an account with only its owner, on a server that can send email.
func New(tb TB, options ...func(*World)) *World {
	tb.Helper()
	box, err := secrets.NewBox("a key for tests")
	w := &World{
		State: &projections.State{}, Now: time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC), tb: tb, random: rand.New(rand.NewPCG(1, 2)),
		Env: commands.Env{Vault: box, Routing: routing.Settings{Mail: true, RetryFor: time.Hour}},
	}
	w.check(err)
	for _, option := range options {
		option(w)
	}
	w.check(w.Try(commands.Operator, func(tx *commands.Tx) error {
		return Err(tx.CreateAccount(commands.NewAccount{Slug: cmp.Or(string(w.State.Account.Slug), "default")}, ""))
	}))
	return w
}

// Fork returns a world that goes on from this one's state, with no history, for another test.
func (w *World) Fork(tb TB) *World {
	return &World{State: w.State, Now: w.Now, Env: w.Env, tb: tb, random: rand.New(rand.NewPCG(3, 4))}
}

// Err keeps only the error of a command that returns one value.
func Err[T any](_ T, err error) error { return err }

// Err2 keeps only the error of a command that returns two values.
func Err2[T, U any](_ T, _ U, err error) error { return err }

func (w *World) check(err error) {
	w.tb.Helper()
	if err != nil {
		w.tb.Fatalf("refused: %v", err)
	}
}

// Try runs a command as a caller, and commits what it emits.
func (w *World) Try(caller projections.Credential, command commands.Command) error {
	draft := projections.NewDraft(w.State, w.Now, w.random)
	draft.MayHaveLeft = func(id events.DeliveryID) bool { return w.Underway[id] }
	_, err := commands.Run(draft, w.Env, caller, command)
	if list := draft.Events(); len(list) > 0 {
		commit := events.Commit{Account: draft.State.Account.Slug, After: w.State.Position.Seq, Seq: w.State.Position.Seq + 1, Events: list}
		if w.Store != nil {
			commit = w.Store(list)
		}
		w.State = draft.Committed(commit)
		w.Commits = append(w.Commits, commit)
	}
	return err
}

// Do runs a command as the owner.
func (w *World) Do(command commands.Command) {
	w.tb.Helper()
	w.check(w.Try(w.As(string(w.State.Account.Owner)), command))
}

// As returns a user's credential.
func (w *World) As(user string) projections.Credential {
	return commands.AsUser(w.UserID(user))
}

// AsSource returns a source's credential.
func (w *World) AsSource(source string) projections.Credential {
	return commands.AsSource(w.State.Sources.Find(source).ID)
}

// UserID returns the ID of a user, deleted or not.
func (w *World) UserID(user string) events.UserID { return w.State.Users.Recall(user).ID }

// TeamID returns the ID of the team that last had the slug.
func (w *World) TeamID(team string) events.TeamID { return w.State.Teams.Recall(team).ID }

// User creates a user with no contact.
func (w *World) User(name string, role events.Role) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error {
		return Err(tx.CreateUser(commands.NewUser{Username: name, UserFields: commands.UserFields{Role: role}}))
	})
}

// Webhook gives a user one more contact.
func (w *World) Webhook(user, delay string) (id events.ContactID) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error {
		contact, _, err := tx.CreateContact(commands.HolderRef{User: user}, commands.NewContact{
			Channel: events.ChannelWebhook, Address: "https://hooks.example.org/" + user,
			ContactFields: commands.ContactFields{Delay: commands.Given(delay)},
		})
		id = contact.ID
		return err
	})
	return id
}

// Team creates a team. Members who do not exist yet are created, with a webhook.
func (w *World) Team(slug string, members ...string) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error { return Err(tx.CreateTeam(commands.NewTeam{Slug: slug, Join: new(false)})) })
	for _, user := range members {
		w.Join(slug, user)
	}
}

// Join adds a member, who is created with a webhook if need be.
func (w *World) Join(team, user string) {
	w.tb.Helper()
	if w.State.Users.Find(user) == nil {
		w.User(user, events.RoleUser)
		w.Webhook(user, "")
	}
	w.Do(func(tx *commands.Tx) error { return Err2(tx.PutMember(team, user, commands.MemberFields{})) })
}

// Leave removes a member.
func (w *World) Leave(team, user string) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error { return tx.RemoveMember(team, user) })
}

// Source creates a source.
func (w *World) Source(slug string, fields commands.SourceFields) {
	w.tb.Helper()
	w.Do(func(tx *commands.Tx) error {
		return Err2(tx.CreateSource(commands.NewSource{Slug: slug, SourceFields: fields}))
	})
}

// Send has a source send an alert.
func (w *World) Send(source string, alert commands.Alert) commands.Receipt {
	w.tb.Helper()
	receipt := w.SendAs(w.AsSource(source), alert)
	w.check(receipt.Err)
	return receipt
}

// SendAs sends an alert as a caller, and leaves a refusal in the receipt.
func (w *World) SendAs(caller projections.Credential, alert commands.Alert) (receipt commands.Receipt) {
	w.tb.Helper()
	w.check(w.Try(caller, func(tx *commands.Tx) error {
		receipt = tx.SendAlerts([]commands.Alert{alert})[0]
		return nil
	}))
	return receipt
}

// Alert returns an alert as its events have left it, even if the state has forgotten it.
func (w *World) Alert(id events.AlertID) (alert *projections.Alert) {
	for _, e := range w.Events() {
		if about, ok := e.Data.(events.AboutAlert); ok && about.AlertID() == id {
			alert = alert.With(e)
		}
	}
	return alert
}

// Events returns every event so far.
func (w *World) Events() (all []events.Event) {
	for _, commit := range w.Commits {
		all = append(all, commit.Events...)
	}
	return all
}

// Payloads returns the payloads of one type so far.
func Payloads[P events.Payload](w *World) (found []P) {
	for _, e := range w.Events() {
		if data, ok := e.Data.(P); ok {
			found = append(found, data)
		}
	}
	return found
}

// Deliveries returns an alert's deliveries, oldest first.
func (w *World) Deliveries(alert events.AlertID) []*projections.Delivery {
	var list []*projections.Delivery
	for _, e := range w.Events() {
		if about, ok := e.Data.(events.AboutDelivery); ok && about.AlertID() == alert {
			i := slices.IndexFunc(list, func(d *projections.Delivery) bool { return d.ID == about.DeliveryID() })
			if i < 0 {
				i = len(list)
				list = append(list, nil)
			}
			list[i] = list[i].With(e)
		}
	}
	return list
}

// Wait moves the clock on, and wakes whatever is due. No lease runs out.
func (w *World) Wait(d time.Duration) {
	w.tb.Helper()
	w.Now = w.Now.Add(d)
	for _, id := range routing.AllTimed(w.State) {
		if due := routing.NextDeadline(w.State, id, time.Time{}); !due.IsZero() && !due.After(w.Now) {
			w.check(w.Try(commands.System, func(tx *commands.Tx) error {
				tx.Wake(id, time.Time{})
				return nil
			}))
		}
	}
}

// Due returns the deliveries that the notifier would attempt now.
func (w *World) Due() (due []*projections.Delivery) {
	for _, d := range w.State.Deliveries.All() {
		if d.Pending() && !d.Due.After(w.Now) {
			due = append(due, d)
		}
	}
	return due
}

// Report records how an attempt at a delivery ended.
func (w *World) Report(d *projections.Delivery, result routing.Result) {
	w.tb.Helper()
	w.check(w.Try(commands.System, func(tx *commands.Tx) error {
		tx.RecordOutcome(routing.Outcome{Delivery: d.ID, Attempt: d.Attempts + 1, Result: result})
		return nil
	}))
}

// Expect checks that exactly these messages, written like "ana page", are due, and has them accepted.
func (w *World) Expect(want ...string) {
	w.tb.Helper()
	w.Attempt(routing.Result{}, want...)
}

// Attempt is like Expect, with another result.
func (w *World) Attempt(result routing.Result, want ...string) {
	w.tb.Helper()
	var got []string
	for _, d := range w.Due() {
		got = append(got, w.recipient(d)+" "+string(d.Message))
		w.Report(d, result)
	}
	w.same("messages", want, got)
}

// ExpectOutcomes checks an alert's deliveries, written like "ana page cancelled removed_from_team".
func (w *World) ExpectOutcomes(alert events.AlertID, want ...string) {
	w.tb.Helper()
	var got []string
	for _, d := range w.Deliveries(alert) {
		got = append(got, strings.TrimSpace(fmt.Sprintf("%s %s %s %s", w.recipient(d), d.Message, d.State, d.Reason)))
	}
	w.same("outcomes", want, got)
}

func (w *World) recipient(d *projections.Delivery) string {
	if d.Team != "" {
		return "#" + w.State.Teams.Get(d.Team).Slug
	}
	return w.State.Users.Get(d.User).Username
}

func (w *World) same(what string, want, got []string) {
	w.tb.Helper()
	if diff := gocmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		w.tb.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// Saved returns a state's snapshot, by which two states can be compared.
func Saved(state *projections.State) string {
	var text strings.Builder
	if err := state.Save(&text); err != nil {
		panic(err)
	}
	return text.String()
}
