package simulation_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

const (
	acknowledgeWithin = 20 * time.Second
	resolveWithin     = time.Minute
	escalateTo        = "team:leads"
	retryFor          = 40 * time.Second
)

var (
	people     = []string{"ana", "ben", "cleo", "dana", "eli"}
	teams      = []string{"soc", "db", "leads", "pay", "web"}
	severities = []string{"critical", "error", "warning", "info"}
)

// origin is the account that every run starts from.
type origin struct {
	commits []events.Commit
	env     commands.Env
	links   links.Links
	owner   projections.Credential
	// key is that of the source to which Prometheus posts.
	key string
	// shadow is that person's credential, and repeating the sleeper's contact.
	shadow    projections.Credential
	repeating events.ContactID
}

func newOrigin(t *testing.T) *origin {
	w := world.New(t, func(w *world.World) {
		// Where synctest's clock begins.
		w.Now, w.Env.Routing.RetryFor = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC), retryFor
	})
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"ntfy","base_url":"https://ntfy.example.org"}`))
	// Every other person bundles, and the last three share a connector.
	for i, user := range people {
		w.User(user, events.RoleUser)
		contact := commands.NewContact{Channel: events.ChannelNtfy, Address: user, ContactFields: commands.ContactFields{Bundle: new(i%2 == 1)}}
		if i < 2 {
			contact.Channel, contact.Address = events.ChannelWebhook, "https://example.org/"+user
		}
		w.Do(func(tx *commands.Tx) error {
			return world.Err2(tx.CreateContact(commands.HolderRef{User: user}, contact))
		})
	}
	w.Team("soc", "ana", "ben")
	w.Team("db", "ben", "cleo")
	w.Team("leads", "dana", "eli")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateSLA(commands.NewSLA{Slug: "gold", SLAFields: commands.SLAFields{
			AcknowledgeWithin: commands.Given(acknowledgeWithin.String()), ResolveWithin: commands.Given(resolveWithin.String()), EscalateTo: []string{escalateTo},
		}}))
	})
	setUpOnCall(w)
	setUpPolicies(w)
	setUpHours(w)
	w.Team("watch", "dana")
	w.Channel("watch")
	w.SourceFrom("prom", `{"sla":"gold","routes":`+timedRoutes+`}`)
	flapping := commands.NewRoute{
		Matchers: []string{"alertname=" + flappingRule}, PageAfter: commands.Given(pageAfter.String()), KeepOpenFor: commands.Given(keepOpenFor.String()),
	}
	w.Source("rules", commands.SourceFields{SLA: commands.Given("gold"), Targets: []string{ruleTarget}, Quota: new(quota), Routes: []commands.NewRoute{flapping}})
	var key string
	w.Do(func(tx *commands.Tx) (err error) {
		_, key, err = tx.ReplaceSourceKey("rules")
		return err
	})
	return &origin{
		commits: w.Commits, env: w.Env, links: links.New("", testkit.Must(secrets.NewBox("key"))), owner: w.As("owner"), key: key,
		shadow: w.As(shadow), repeating: w.State.Contacts.Get(w.UserID(sleeper).Party())[0].ID,
	}
}

// order is a command with what its caller knows of it.
type order struct {
	name    string
	command commands.Command
	// key is set if it sends an alert.
	key string
	// byShadow is set if the shadow gives it, and not the owner.
	byShadow bool
}

// sentAlert is what a producer said about an alert.
type sentAlert struct {
	targets   []string
	kind      kind
	wantsCopy bool
}

func (s *sim) randomOrder() order {
	user, team := pick(&s.driver, people), pick(&s.driver, teams)
	switch roll := s.random.IntN(100); {
	case roll < 35 || len(s.oracle.alerts) == 0:
		return s.alertOrder(pick(&s.driver, [][]string{
			{"team:" + team}, {"team:soc", "team:db"}, {"team:" + team, "user:" + user}, {ladder}, {ladder}, {onCall}, {onCall, nextOnCall}, {"team:pay", "team:web"},
		}))
	case s.oneIn(3):
		return s.onCallOrder(user, team)
	case s.oneIn(10):
		return s.silenceOrder()
	case s.oneIn(8):
		return s.hoursOrder()
	case s.oneIn(7):
		id := s.oracle.alerts[len(s.oracle.alerts)-1-s.random.IntN(min(len(s.oracle.alerts), 3))].id
		return order{name: shadow + " acknowledges " + string(id), byShadow: true, command: func(tx *commands.Tx) error {
			return world.Err(tx.Acknowledge(tx.State.Alerts.Get(id)))
		}}
	case roll < 55:
		id := pick(&s.driver, s.oracle.alerts).id
		verb, act := "acknowledge ", (*commands.Tx).Acknowledge
		if s.oneIn(2) {
			verb, act = "resolve ", (*commands.Tx).Resolve
		}
		return order{name: verb + string(id), command: func(tx *commands.Tx) error { return world.Err(act(tx, tx.State.Alerts.Get(id))) }}
	case roll < 73:
		return order{name: "add " + user + " to " + team, command: func(tx *commands.Tx) error {
			return world.Err2(tx.PutMember(team, user, commands.MemberFields{}))
		}}
	case roll < 77:
		policy := pick(&s.driver, ledTeams)
		return order{name: "delete the policy " + policy, command: func(tx *commands.Tx) error { return tx.DeletePolicy(policy) }}
	case roll < 97:
		if members := s.oracle.reached([]string{"team:" + team}); len(members) > 0 {
			user = pick(&s.driver, members)
		}
		return order{name: "remove " + user + " from " + team, command: func(tx *commands.Tx) error { return tx.RemoveMember(team, user) }}
	case roll < 99:
		return order{name: "delete " + user, command: func(tx *commands.Tx) error { return tx.DeleteUser(user) }}
	}
	return order{name: "delete " + team, command: func(tx *commands.Tx) error { return tx.DeleteTeams(team) }}
}

func (s *sim) alertOrder(targets []string) order {
	key := fmt.Sprint("alert", len(s.oracle.sent))
	sent := sentAlert{targets, pick(&s.driver, []kind{plain, plain, plain, plain, heldWhole, heldInPart, byTheHour, delayed}), s.oneIn(4)}
	if sent.kind == heldInPart || sent.kind == byTheHour {
		sent.targets = nil
	}
	s.oracle.sent[key] = sent
	labels := map[string]string{"severity": pick(&s.driver, severities), "kind": string(sent.kind)}
	if sent.wantsCopy {
		labels["copy"] = "yes"
	}
	alert := commands.Alert{Source: "prom", Key: key, MessageID: key, Summary: "Disk full", Labels: labels, Targets: sent.targets}
	return order{name: fmt.Sprint("send ", key, sent), key: key, command: func(tx *commands.Tx) error { return tx.SendAlerts([]commands.Alert{alert})[0].Err }}
}

func (s *sim) silenceOrder() order {
	severity, length := pick(&s.driver, severities), pick(&s.driver, []string{"5s", "1m"})
	fields := commands.SilenceFields{Sources: []string{"prom", "rules"}, Matchers: []string{"severity=" + severity}, Duration: commands.Given(length)}
	if s.oneIn(2) {
		fields.During, fields.Duration = commands.Given(maintenance), commands.Given("4m")
	}
	name := fmt.Sprint("silence ", severity, " for ", fields.Duration.Text, " ", fields.During.Text)
	return order{name: name, command: func(tx *commands.Tx) error { return world.Err(tx.CreateSilence(fields)) }}
}

// submit gives an order to any node that believes that it leads. A producer that is turned away tries again.
func (s *sim) submit(o order, retries int) {
	again := func() {
		if o.key != "" && retries > 0 {
			s.within(20*time.Second, func() { s.submit(o, retries-1) })
		}
	}
	leaders := s.leaders()
	if len(leaders) == 0 {
		again()
		return
	}
	n := pick(&s.driver, leaders)
	s.submitted++
	name, caller := fmt.Sprint("#", s.submitted, " ", o.name), engine.Caller{Account: n.term.account, Credential: s.origin.owner}
	if o.byShadow {
		caller.Credential = s.origin.shadow
	}
	n.deliver(name, func() {
		var emitted []events.Event
		err := caller.Do(context.Background(), func(tx *commands.Tx) error {
			emitted = nil
			err := o.command(tx)
			if err == nil {
				emitted = slices.Clone(tx.Events())
			}
			return err
		})
		n.tell(fmt.Sprint("answers ", name, ": ", err), func() {
			if s.answered(o, emitted, err) {
				again()
			}
		})
	})
}

func (s *sim) answered(o order, emitted []events.Event, err error) (unavailable bool) {
	switch {
	case err == nil:
		s.oracle.acknowledged(o, emitted)
	case commands.Refusal(err).Kind == commands.Internal:
		s.violated("answers", "%s: %v", o.name, err)
	case commands.Refusal(err).Kind != commands.Unavailable:
	case strings.Contains(err.Error(), "not accepted"):
		s.saw(notTaken)
		s.oracle.turnedAway(o, emitted)
		return true
	default:
		s.saw(uncertain)
		return true
	}
	return false
}

var probe = order{name: "probe", command: func(tx *commands.Tx) error {
	tx.Probe()
	return nil
}}
