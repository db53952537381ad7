package automation_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// story is an account whose requests the test answers. Nothing is sent.
type story struct {
	*world.World
	t *testing.T
}

const host = "https://tracker.test"

func newStory(t *testing.T) story { return story{world.SOC(t), t} }

// withTickets adds automations that open a ticket, comment on it and close it.
func withTickets(t *testing.T) story {
	s := newStory(t)
	s.add(`{"slug":"open","url":"` + host + `/tickets","body":{"title":"{{summary}}"},"save":{"ticket":"id"}}`)
	s.add(`{"slug":"comment","on":["alert.comment_added"],"url":"` + host + `/{{saved.ticket}}/notes","body":["{{event.actor}}: {{event.comment}}"]}`)
	s.add(`{"slug":"close","on":["alert.resolved"],"method":"delete","url":"` + host + `/{{saved.ticket}}"}`)
	return s
}

func (s story) add(body string) {
	s.t.Helper()
	testkit.Check(s.t, s.create("owner", body))
}

func (s story) create(user, body string) error {
	return s.Try(s.As(user), world.Creating(s.World, (*commands.Tx).CreateAutomation, body))
}

func (s story) change(user, slug, body string) error {
	return s.Try(s.As(user), world.Changing(s.World, (*commands.Tx).UpdateAutomation, slug, body))
}

func (s story) comment(id events.AlertID, text string) {
	s.Do(func(tx *commands.Tx) error {
		return world.Err(tx.AddComment(s.Alert(id), commands.CommentFields{Text: text}))
	})
}

// attempt ends an attempt at an alert's next request, and checks what was sent, or why nothing was.
func (s story) attempt(id events.AlertID, want string, result routing.Result, reply string) {
	s.t.Helper()
	request, pending := s.State.AutomationRequests.Next(id)
	if !pending {
		testkit.Equal(s.t, "the next request", "nothing", want)
		return
	}
	outcome := routing.RequestOutcome{AutomationRequestRef: request.AutomationRequestRef, Attempt: request.Attempts + 1, Result: result}
	built, err := automation.Composer{Vault: s.Env.Vault, Links: links.New("http://muster.test", nil)}.Next(s.State, request)
	got := fmt.Sprint(err)
	if skip, ok := errors.AsType[*automation.SkipError](err); ok {
		outcome.Skipped, outcome.Failure = true, skip.Reason
	} else if err != nil {
		outcome.Failure, outcome.Final = events.ReasonRejected, true
	} else {
		got = strings.TrimSpace(built.Method + " " + strings.TrimPrefix(built.URL, host) + " " + string(built.Body))
		built.Reply = []byte(reply)
		outcome.Saved, outcome.Unsaved = automation.Save(s.State.Automations.Get(request.Automation), built)
	}
	testkit.Equal(s.t, "the next request", got, want)
	testkit.Check(s.t, s.Try(commands.System, func(tx *commands.Tx) error {
		tx.RecordRequestOutcome(outcome)
		tx.RecordRequestOutcome(outcome)
		return nil
	}))
}

func (s story) expect(id events.AlertID, want, reply string) {
	s.t.Helper()
	s.attempt(id, want, routing.Result{}, reply)
}

// pass moves the clock and commits something, so that the state forgets what it can.
func (s story) pass(d time.Duration) {
	s.Wait(d)
	s.Do(func(tx *commands.Tx) error {
		tx.Probe()
		return nil
	})
}

// checkStored checks that a snapshot, and the events that retention keeps, both give the same requests.
func (s story) checkStored() {
	s.t.Helper()
	testkit.Equal(s.t, "the snapshot", world.Saved(testkit.Must(projections.Load(strings.NewReader(world.Saved(s.State))))), world.Saved(s.State))
	var kept events.Commit
	for _, e := range s.Events() {
		if s.State.Needs(e) || e.ID == s.State.Position.Event {
			kept.Events = append(kept.Events, e)
		}
	}
	requests := func(state *projections.State) string {
		return world.Saved(&projections.State{AutomationRequests: state.AutomationRequests, Automations: state.Automations})
	}
	testkit.Equal(s.t, "after retention", requests(new(projections.State).With(kept)), requests(s.State))
}

var unavailable = routing.Result{Failure: events.ReasonUnavailable, Detail: "HTTP 503"}

const opening = `POST /tickets {"title":"Disk full"}`

func TestRequestsKeepTheirOrderAndOutliveTheResolution(t *testing.T) {
	s := withTickets(t)
	id := s.Fire("disk")
	s.comment(id, "Looking")
	s.Resolve(id)
	testkit.Equal(t, "pending deliveries", s.State.PendingDeliveries, 0)
	for range 3 {
		s.attempt(id, opening, unavailable, "")
		s.pass(5 * time.Minute)
	}
	s.Do(func(tx *commands.Tx) error {
		tx.ForgetResolved(nil)
		return nil
	})
	s.checkStored()
	testkit.Equal(t, "the failure", s.State.Automations.Find("open").Failure.Detail, "HTTP 503")

	s.expect(id, opening, `{"id":17}`)
	s.expect(id, `POST /17/notes ["owner: Looking"]`, "")
	s.expect(id, "DELETE /17", "")
	s.expect(id, "nothing", "")
	testkit.Equal(t, "the failure", s.State.Automations.Find("open").Failure.Detail, "")
	s.pass(3 * time.Minute)
	testkit.Equal(t, "alerts and requests left", s.State.Alerts.Len()+s.State.AutomationRequests.Total+s.State.AutomationRequests.Counts.Len(), 0)
	s.checkStored()
}

func TestCommentOnAForgottenAlertReachesItsTicket(t *testing.T) {
	s := withTickets(t)
	id := s.Fire("disk")
	s.Resolve(id)
	s.expect(id, opening, `{"id":"T-1"}`)
	s.expect(id, "DELETE /T-1", "")
	s.pass(24 * time.Hour)
	testkit.Equal(t, "in the state", s.State.Alerts.Has(id), false)
	s.comment(id, "The cause was a log")
	s.comment(id, "A password, by mistake")
	s.Do(func(tx *commands.Tx) error { return tx.DeleteComment(s.Alert(id), s.Alert(id).Comments[1].ID) })
	s.Do(func(tx *commands.Tx) error { return world.Err(tx.RunAutomation("open", s.Alert(id), "")) })
	s.comment(id, "Again")
	s.checkStored()
	s.expect(id, `POST /T-1/notes ["owner: The cause was a log"]`, "")
	s.expect(id, "the comment has been deleted", "")
	s.expect(id, opening, `{"id":"T-2"}`)
	s.checkStored()
	s.expect(id, `POST /T-2/notes ["owner: Again"]`, "")
}

func TestRequestThatGivesUpLetsTheOthersEnd(t *testing.T) {
	s := withTickets(t)
	id := s.Fire("disk")
	s.Resolve(id)
	s.attempt(id, opening, unavailable, "")
	s.pass(time.Hour)
	s.attempt(id, opening, unavailable, "")
	s.expect(id, "saved.ticket has no value", "")
	testkit.Equal(t, "reason", world.Payloads[events.AutomationRequestFailed](s.World)[0].Reason, events.ReasonGaveUp)
	testkit.Equal(t, "the failure of close", s.State.Automations.Find("close").Failure.Reason, "")
}

func TestRequestReachesNobodyAndIgnoresHolds(t *testing.T) {
	s := withTickets(t)
	s.Source("lonely", commands.SourceFields{})
	id := s.Send("lonely", commands.Alert{Summary: "Disk full"}).Alert
	s.expect(id, opening, `{"id":1}`)
	testkit.Equal(t, "unroutable", s.Alert(id).Unroutable, events.ReasonNoRecipients)

	s.Do(world.Creating(s.World, (*commands.Tx).CreateSilence, `{"sources":["prom"]}`))
	id = s.Fire("disk")
	s.Expect()
	s.expect(id, opening, `{"id":2}`)
}

func TestOneBatchGivesEachEventItsOwnStateAndSaversGoFirst(t *testing.T) {
	s := newStory(t)
	s.add(`{"slug":"a-log","on":["alert.resolved","alert.triggered"],"matchers":["env=prod"],"sources":["prom"],"url":"` + host + `/{{saved.n}}","body":["{{state}}"]}`)
	s.add(`{"slug":"z-open","matchers":["env=prod"],"url":"` + host + `/new","body":{},"save":{"n":"n"}}`)
	var receipts []commands.Receipt
	testkit.Check(t, s.Try(s.AsSource("prom"), func(tx *commands.Tx) error {
		receipts = tx.SendAlerts([]commands.Alert{
			{Key: "a", Summary: "A", Labels: map[string]string{"env": "prod"}}, {Key: "a", State: "resolved"}, {Key: "b", Summary: "B"},
		})
		return nil
	}))
	s.expect(receipts[0].Alert, "POST /new {}", `{"n":5}`)
	s.expect(receipts[0].Alert, `POST /5 ["triggered"]`, "")
	s.expect(receipts[0].Alert, `POST /5 ["resolved"]`, "")
	s.expect(receipts[2].Alert, "nothing", "")
}

func TestAlertTextStaysText(t *testing.T) {
	s := newStory(t)
	s.add(`{"slug":"open","url":"` + host + `/a/{{key}}?q={{summary}}","body":{"s":"{{summary}}","gap":"{{labels.none}}","n":1}}`)
	id := s.Send("prom", commands.Alert{Key: "x/y?z#", Summary: `", "admin": "{{id}} &`}).Alert
	s.expect(id, `POST /a/x%2Fy%3Fz%23?q=%22%2C%20%22admin%22%3A%20%22%7B%7Bid%7D%7D%20%26 {"s":"\", \"admin\": \"{{id}} &","gap":"","n":1}`, "")
	for _, key := range []string{"..", "../admin"} {
		s.expect(s.Fire(key), "a value would change the URL's path", "")
	}
	testkit.Check(t, s.change("owner", "open", `{"url":"`+host+`/a/{{labels.none}}"}`))
	s.expect(s.Fire("gap"), "in the URL, labels.none has no value", "")
}

func TestOnlyUsableValuesAreSaved(t *testing.T) {
	for reply, want := range map[string]int{
		`{"id":"T-1"}`: 2, `{"ID":7}`: 2, `{"id":null}`: 0, `<html>`: 0, ``: 0, `{"id":"T-1"`: 0,
		`{"id":"Bearer the-secret-token"}`: 0, `{"id":"` + strings.Repeat("x", 1001) + `"}`: 0,
	} {
		s := newStory(t)
		s.add(`{"slug":"open","url":"` + host + `","headers":{"authorization":"Bearer the-secret-token"},"body":{},"save":{"id":"id","link":"` + host + `/{{id}}"}}`)
		id := s.Fire("disk")
		s.expect(id, "POST  {}", reply)
		testkit.Equal(t, "values from "+reply, len(s.Alert(id).Saved), want)
		testkit.Equal(t, "failing after "+reply, s.State.Automations.Find("open").Failure.Reason != "", want == 0)
	}
}

func TestPendingRequestMeetsChanges(t *testing.T) {
	for want, change := range map[string]func(story){
		"it has been deleted":  func(s story) { s.Do(func(tx *commands.Tx) error { return tx.DeleteAutomation("open") }) },
		"it has been disabled": func(s story) { testkit.Check(t, s.change("owner", "open", `{"disabled":true}`)) },
		"POST /new {}":         func(s story) { testkit.Check(t, s.change("owner", "open", `{"url":"`+host+`/new","body":"{}"}`)) },
		"its owners may not see this alert": func(s story) {
			s.Do(world.Changing(s.World, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
			s.Do(world.Changing(s.World, (*commands.Tx).UpdateSource, "prom", `{"owners":["soc"]}`))
		},
	} {
		s := withTickets(t)
		id := s.Fire("disk")
		change(s)
		s.expect(id, want, "")
		s.expect(id, "nothing", "")
	}
}

func TestFullQueueFailsRequestsAndNoPage(t *testing.T) {
	s := withTickets(t)
	alerts := make([]commands.Alert, 10_001)
	for i := range alerts {
		alerts[i] = commands.Alert{Key: fmt.Sprint(i), Summary: "Disk full"}
	}
	testkit.Check(t, s.Try(s.AsSource("prom"), func(tx *commands.Tx) error { return tx.SendAlerts(alerts)[10_000].Err }))
	testkit.Equal(t, "requests and pages", []int{s.State.AutomationRequests.Total, s.State.PendingDeliveries}, []int{10_000, 20_002})
	testkit.Equal(t, "the failure", s.State.Automations.Find("open").Failure.Reason, events.ReasonQueueFull)
}

// withPrivateTeam adds the private team #vault of vera, with its source "safe". #soc is public.
func withPrivateTeam(t *testing.T) story {
	s := newStory(t)
	s.Team("vault", "vera")
	s.Do(world.Changing(s.World, (*commands.Tx).UpdateTeam, "vault", `{"visibility":"private"}`))
	s.Source("safe", commands.SourceFields{Owners: []string{"vault"}, Targets: []string{"team:vault"}})
	s.User("olga", events.RoleUser)
	return s
}

func TestAutomationSeesOnlyWhatItsOwnersSee(t *testing.T) {
	s := withPrivateTeam(t)
	for slug, owners := range map[string]string{"unowned": `[]`, "of-soc": `["soc"]`, "of-vault": `["vault"]`} {
		s.add(`{"slug":"` + slug + `","owners":` + owners + `,"url":"` + host + `/` + slug + `","body":["{{source}}","{{event.actor}}"]}`)
	}
	expect := func(id events.AlertID, requests ...string) {
		t.Helper()
		for _, request := range requests {
			s.expect(id, "POST /"+request, "")
		}
		s.expect(id, "nothing", "")
	}
	expect(s.Fire("public"), `of-soc ["prom","prom"]`, `of-vault ["prom","prom"]`, `unowned ["prom","prom"]`)
	expect(s.Send("safe", commands.Alert{Summary: "Private"}).Alert, `of-vault ["safe","safe"]`)
	expect(s.Send("safe", commands.Alert{Summary: "For #soc", Targets: []string{"team:soc"}}).Alert, `of-soc ["","(private)"]`, `of-vault ["safe","safe"]`)
	expect(s.SendAs(s.As("vera"), commands.Alert{Summary: "By hand", Targets: []string{"team:soc"}}).Alert, `of-soc ["","(private)"]`)
	s.DeleteTeams("vault")
	expect(s.Send("safe", commands.Alert{Summary: "After the deletion"}).Alert)
	expect(s.Fire("later"), `of-soc ["prom","prom"]`, `unowned ["prom","prom"]`)
}

func TestSavedValuesStayWithTheirOwners(t *testing.T) {
	s := withPrivateTeam(t)
	for _, team := range []string{"soc", "vault"} {
		s.add(`{"slug":"open-` + team + `","owners":["` + team + `"],"url":"` + host + `/open","body":{},"save":{"ticket":"id"}}`)
		s.add(`{"slug":"close-` + team + `","owners":["` + team + `"],"on":["alert.resolved"],"method":"DELETE","url":"` + host + `/{{saved.ticket}}"}`)
	}
	s.add(`{"slug":"unowned","on":["alert.resolved"],"url":"` + host + `","body":["{{saved.ticket}}"]}`)
	id := s.Fire("disk")
	s.Resolve(id)
	s.expect(id, "POST /open {}", `{"id":"SOC-1"}`)
	s.expect(id, "POST /open {}", `{"id":"VAULT-1"}`)
	s.expect(id, "DELETE /SOC-1", "")
	s.expect(id, "DELETE /VAULT-1", "")
	s.expect(id, "saved.ticket has no value", "")
}

func TestOnlyThoseWhoSeeItsAlertsMayChangeIt(t *testing.T) {
	s := withPrivateTeam(t)
	s.Team("other", "olga")
	s.add(`{"slug":"of-soc","owners":["soc"],"url":"` + host + `"}`)
	s.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Share(events.KindAutomation, "of-soc", "other", commands.ShareFields{Level: events.ShareUpdate}))
	})
	const redirect = `{"url":"https://elsewhere.test"}`
	world.WantRefusal(t, s.change("olga", "of-soc", redirect), commands.Forbidden, "a member of every team")
	world.WantRefusal(t, s.Try(s.As("olga"), func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindAutomation, "of-soc", "other")) }),
		commands.Forbidden, "a member of every team")
	testkit.Check(t, s.change("ana", "of-soc", redirect))

	s.User("gus", events.RoleGuest)
	s.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember("vault", "gus", commands.MemberFields{Role: events.RoleUser}))
	})
	world.WantRefusal(t, s.create("gus", `{"slug":"all","owners":["vault"],"url":"`+host+`"}`), commands.Forbidden, "limit it to sources")
	testkit.Check(t, s.create("gus", `{"slug":"own","owners":["vault"],"sources":["safe"],"url":"`+host+`"}`))
	world.WantRefusal(t, s.change("gus", "own", `{"sources":[]}`), commands.Forbidden, "limit it to sources")

	// A role that may write a team's resources, and may not read its alerts.
	s.Do(world.Creating(s.World, (*commands.Tx).CreateRole, `{"slug":"writer","permissions":["resources:write"]}`))
	s.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember("vault", "olga", commands.MemberFields{Role: events.RoleStakeholder, CustomRoles: []string{"writer"}}))
	})
	testkit.Check(t, s.create("olga", `{"slug":"mine","url":"`+host+`"}`))
	world.WantRefusal(t, s.change("olga", "mine", `{"owners":["vault"]}`), commands.Forbidden, "a member of every team")
}

func TestStoredHeadersGoOnlyToTheirURL(t *testing.T) {
	s := newStory(t)
	s.add(`{"owners":["soc"],"slug":"open","url":"` + host + `/a","headers":{"Authorization":"the-secret"}}`)
	for _, patch := range []string{`{"url":"https://elsewhere.test/a"}`, `{"url":"` + host + `/b","headers":{"authorization":""}}`} {
		world.WantRefusal(t, s.change("ana", "open", patch), commands.Invalid, "headers: a new URL")
	}
	testkit.Check(t, s.change("ana", "open", `{"url":"`+host+`/a","headers":{"authorization":"","X-More":"1"}}`))
	testkit.Equal(t, "the kept value", testkit.Must(s.Env.Vault.Open(s.State.Automations.Find("open").Headers["Authorization"])), "the-secret")
	testkit.Check(t, s.change("ana", "open", `{"url":"https://elsewhere.test/a","headers":{}}`))
	testkit.Lacks(t, string(testkit.Must(events.Encode(s.Events()))), "the-secret", host+"/a")
}

func TestMistakesAreRefusedWithTheirCause(t *testing.T) {
	s := newStory(t)
	for fields, want := range map[string]string{
		`"url":""`:                             "url: is needed",
		`"url":"tracker.test/a"`:               "url: is not a URL",
		`"url":"https://{{labels.host}}/a"`:    "url: must spell out",
		`"url":"https://tracker.test{{key}}"`:  "url: must spell out",
		`"url":"{{saved.link}}"`:               "url: must spell out",
		`"url":"https://me:pw@tracker.test"`:   "url: has a user or a password",
		`"url":"https://tracker.test/{{kye}}"`: "url: line 1, column 22: there is no field \"kye\"; did you mean key?",
		`"body":"{\n \"a\": {{summary}}\n}"`:   "body: line 2, column 8: this is not JSON",
		`"body":{"a":"{{summary"}`:             "body: the string at line 1, column 6: a closing }} is missing",
		`"body":{"a":"{{event.text}}"}`:        "body: has event.text, and an event has only type, time, actor, comment",
		`"body":7`:                             "body: must be a JSON object",
		`"on":["triggered"]`:                   "use one of alert.triggered,",
		`"on":["automation.request_failed"]`:   "on: ",
		`"method":"GET"`:                       "use one of POST, PUT, PATCH, DELETE",
		`"sources":["nothing"]`:                "sources[0]: there is no such source",
		`"matchers":["a=1","a=2"]`:             "can match no alert",
		`"headers":{"A":"pw\r\nB: 2"}`:         "the value of A must be one line",
		`"headers":{"A: pw":""}`:               "has a name that is not valid",
		`"headers":{"host":"x"}`:               "cannot have Host",
		`"headers":{"a":"1","A":"2"}`:          "has A twice",
		`"headers":{"A":""}`:                   "has no value for A",
		`"save":{"Ticket ID":"id"}`:            "is not a name",
		`"save":{"id":"a[b"}`:                  "save.id: a closing bracket is missing",
	} {
		var in commands.NewAutomation
		testkit.Check(t, json.Unmarshal([]byte(`{"slug":"open","url":"`+host+`",`+fields+`}`), &in))
		err := s.Try(s.As("owner"), func(tx *commands.Tx) error { return world.Err(tx.CreateAutomation(in)) })
		world.WantRefusal(t, err, commands.Invalid, want)
		testkit.Lacks(t, err.Error(), "pw")
	}
	s.Env.Routing.Cluster = world.OlderNode{}
	world.WantRefusal(t, s.create("owner", `{"slug":"open","url":"`+host+`"}`), commands.Conflict, "older version")
}

func TestAutomationWithoutOwnersIsItsAuthors(t *testing.T) {
	s := withTickets(t)
	s.User("ada", events.RoleAdmin)
	world.WantRefusal(t, s.change("ana", "close", `{"method":"PUT"}`), commands.Forbidden, "only they or an admin")
	world.WantRefusal(t, s.change("ana", "close", `{"owners":["soc"]}`), commands.Forbidden, "only they or an admin")
	world.WantRefusal(t, s.Try(s.As("ana"), func(tx *commands.Tx) error { return tx.DeleteAutomation("close") }), commands.Forbidden)
	testkit.Check(t, s.create("ana", `{"slug":"steer","url":"`+host+`/steer","body":{},"save":{"ticket":"id"}}`))
	testkit.Check(t, s.change("ana", "steer", `{"name":"Mine"}`))
	testkit.Check(t, s.create("ada", `{"slug":"tell","on":["alert.resolved"],"url":"`+host+`","body":["{{saved.ticket}}"]}`))
	id := s.Fire("disk")
	s.Resolve(id)
	s.expect(id, `POST /tickets {"title":"Disk full"}`, `{"id":"T-1"}`)
	s.expect(id, "POST /steer {}", `{"id":"T-666"}`)
	s.expect(id, "DELETE /T-1", "")
	s.expect(id, `POST  ["T-1"]`, "")
}

func TestOnceOpensOneTicketHoweverOftenTheSeverityRises(t *testing.T) {
	s := newStory(t)
	world.WantRefusal(t, s.create("owner", `{"slug":"open","url":"`+host+`","once":true}`), commands.Invalid, "needs save")
	s.add(`{"slug":"open","on":["alert.triggered","alert.severity_raised"],"matchers":["severity=~error|critical"],"once":true,
		"url":"` + host + `/?token=a-long-secret","body":["{{severity}}"],"save":{"ticket":"id","echo":"url"}}`)
	var id events.AlertID
	for _, severity := range []string{"warning", "error", "critical"} {
		id = s.Send("prom", commands.Alert{Key: "disk", Summary: "Disk full", Severity: severity}).Alert
	}
	s.expect(id, `POST /?token=a-long-secret ["error"]`, `{"id":"T-1","url":"/?token=a-long-secret"}`)
	s.expect(id, "it runs once for an alert, and has already done so", "")
	testkit.Equal(t, "saved values", len(s.Alert(id).Saved), 1)
	world.WantRefusal(t, s.Try(s.As("owner"), func(tx *commands.Tx) error { return world.Err(tx.RunAutomation("open", s.Alert(id), "")) }),
		commands.Conflict, "already done so")
}

func TestVariableThatWasNotFilledInIsRefused(t *testing.T) {
	s := newStory(t)
	for _, field := range []string{`"headers":{"Authorization":"Bearer ${TOKEN}"}`, `"body":{"password":"${PW}"}`} {
		world.WantRefusal(t, s.create("owner", `{"slug":"open","url":"`+host+`",`+field+`}`), commands.Invalid, "${NAME}")
	}
}
