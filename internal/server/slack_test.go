package server_test

import (
	"fmt"
	"net/http"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/transport/outgoing"
	"github.com/muster-oncall/muster/internal/transport/slackapp"
	"github.com/muster-oncall/muster/internal/views"
)

const slackRequests = "/callbacks/slack/default/slack"

// slackFixture has #soc with ana and ben, the channel C0SOC, and a Slack app that takes both kinds of request.
type slackFixture struct {
	*fixture
	slack  *testkit.Slack
	socket *websocket.Conn
	source testkit.API
}

func newSlack() *testkit.Slack {
	return testkit.NewSlack(testkit.Must(slackapp.Manifest("")),
		testkit.SlackMember{ID: "U0ANA", Email: "Ana@example.org"}, testkit.SlackMember{ID: "U0BEN", Email: "ben@example.org"},
		testkit.SlackMember{ID: "U0CLEO", Email: "cleo@example.org"}, testkit.SlackMember{ID: "U0STRANGER", Email: "ana@example.org", Team: "T0OTHER"},
		testkit.SlackMember{ID: "U0UNCONFIRMED", Email: "ana@example.org", Unconfirmed: true})
}

func withSlack(t *testing.T, slack *testkit.Slack, configure ...func(*server.Config)) *slackFixture {
	t.Helper()
	f := &slackFixture{fixture: start(t, configure...), slack: slack}
	f.source = f.As(f.soc())
	for _, name := range []string{"ana", "ben"} {
		f.Want(http.StatusOK, "PATCH /users/"+name, `{"email":"`+name+`@example.org"}`)
	}
	f.Want(http.StatusCreated, "POST /connectors", fmt.Sprintf(`{"provider":"slack","base_url":%q,"token":%q,"app_token":%q,"signing_secret":%q}`,
		slack.URL, testkit.SlackBotToken, testkit.SlackAppToken, testkit.SlackSigningSecret))
	f.Want(http.StatusCreated, "POST /teams/soc/contacts", `{"channel":"slack","address":"C0SOC"}`)
	f.awaitSocket()
	return f
}

func (f *slackFixture) awaitSocket() {
	f.t.Helper()
	socket := testkit.Receive(f.t, f.slack.Sockets, "a Socket Mode connection")
	f.t.Cleanup(func() { _ = socket.CloseNow() })
	f.socket = socket
}

// page sends an alert, and returns once the log has its message's reference.
func (f *slackFixture) page(summary string) (id string, message testkit.SlackMessage) {
	f.t.Helper()
	id = f.source.Send(`{"summary":"` + summary + `"}`)
	message = f.next("chat.postMessage").SlackMessage
	f.awaitDelivered(id, events.ChannelSlack)
	return id, message
}

func (f *fixture) awaitDelivered(alert string, channel events.Channel) {
	f.t.Helper()
	for after := ""; ; {
		page := testkit.Get[views.List[views.Event]](f.API, "/events?type=delivery.succeeded&wait=10s&after="+after)
		for _, d := range testkit.List[views.Delivery](f.API, "/alerts/"+alert+"/deliveries") {
			if d.Channel == channel && d.State == events.DeliveryStateDelivered {
				return
			}
		}
		if len(page.Items) == 0 {
			f.t.Fatalf("nothing was delivered by %s", channel)
		}
		after = string(page.Items[len(page.Items)-1].ID)
	}
}

func (f *slackFixture) next(method string) testkit.SlackCall {
	f.t.Helper()
	for {
		if call := testkit.Receive(f.t, f.slack.Calls, method); call.Method == method {
			return call
		}
	}
}

func (f *slackFixture) answer() testkit.SlackMessage {
	f.t.Helper()
	answer := testkit.Receive(f.t, f.slack.Answers, "an answer")
	if answer.ResponseType != "ephemeral" || answer.ReplaceOriginal == nil || *answer.ReplaceOriginal {
		f.t.Errorf("the answer is not private: %+v", answer)
	}
	return answer
}

func (f *slackFixture) ask(request testkit.SlackRequest) string {
	f.t.Helper()
	request.Over(f.t, f.socket)
	return f.answer().Shown()
}

func (f *slackFixture) press(member string, message testkit.SlackMessage, label string) string {
	f.t.Helper()
	return f.ask(f.slack.Press(member, message.Button(label)))
}

func (f *slackFixture) state(id string) events.AlertState {
	f.t.Helper()
	return testkit.Get[views.Alert](f.API, "/alerts/"+id).State
}

func (f *fixture) findings(code doctor.Code) (texts string) {
	f.t.Helper()
	for _, finding := range testkit.List[doctor.Finding](f.API, "/doctor") {
		if finding.Code == code {
			texts += finding.Text + "\n"
		}
	}
	return texts
}

func TestSlackButtonsActAsWhoeverPressesThem(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	id, message := f.page("Disk full")
	testkit.Equal(t, "the answer", f.press("U0ANA", message, "Acknowledge"), "Acknowledged.")
	testkit.Equal(t, "the edit", f.next("chat.update").Text, "ACKNOWLEDGED by ana: Disk full")
	testkit.Contains(t, f.press("U0BEN", message, "Acknowledge"), "Nothing was done. The alert was already acknowledged by ana on ")
	testkit.Contains(t, f.press("U0BEN", message, "Snooze for an hour"), "Snoozed. It pages again on ")
	testkit.Contains(t, f.press("U0BEN", message, "Snooze for an hour"), "already snoozed until")
	testkit.Contains(t, f.press("U0BEN", message, "Take"), "The alert is yours")
	testkit.Contains(t, f.press("U0BEN", message, "Take"), "You have already taken")
	testkit.Contains(t, f.press("U0ANA", message, "Take"), "Nothing was done. ben has already taken")
	testkit.Contains(t, f.ask(f.slack.Press("U0ANA", testkit.SlackButton{Action: "take_over", Value: id})), "The alert is yours")
	testkit.Equal(t, "the answer", f.press("U0ANA", message, "Resolve"), "Resolved.")
	testkit.Contains(t, f.press("U0BEN", message, "Take"), "The alert was already resolved by ana")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /alerts/"+id+"/timeline", "").Body, "ana acknowledged it", "ben took it", "ana resolved it", "edit of the message")
	testkit.Lacks(t, f.logs.String()+f.Want(http.StatusOK, "GET /events?limit=1000", "").Body+f.Want(http.StatusOK, "GET /connectors", "").Body,
		testkit.SlackAppToken, testkit.SlackSigningSecret, "the-ticket", `"app_token"`)
}

func TestSlackRevealsNothingToSomeoneWithoutTheRight(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	f.Want(http.StatusCreated, "POST /users", `{"username":"cleo","email":"cleo@example.org"}`)
	f.Want(http.StatusOK, "PATCH /teams/soc", `{"visibility":"private"}`)
	f.Want(http.StatusOK, "PATCH /sources/prom", `{"owners":["soc"]}`)
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"secret","owners":["soc"],"layers":[{"users":["ana"]}]}`)
	id, message := f.page("Breach")
	unknown := f.ask(f.slack.Press("U0CLEO", testkit.SlackButton{Action: "resolve", Value: "01MAQ9GG92VQRHP2F0KF2QKZSY"}))
	testkit.Contains(t, unknown, "Nothing was done")
	testkit.Equal(t, "a hidden alert", f.press("U0CLEO", message, "Resolve"), unknown)
	for _, text := range []string{"alerts", "oncall", "oncall secret", "page team:soc Hello", "page soc Hello", "page <@U0ANA|a> Hello"} {
		testkit.Lacks(t, f.ask(f.slack.Type("U0CLEO", text)), "Breach", "secret:", "Paging", "until")
	}
	f.Want(http.StatusOK, "PUT /teams/soc/members/ben", `{"role":"stakeholder"}`)
	testkit.Lacks(t, f.press("U0BEN", message, "Acknowledge"), "Acknowledged.")
	testkit.Equal(t, "the state", f.state(id), events.StateTriggered)
	testkit.Equal(t, "alerts", len(testkit.List[views.Alert](f.API, "/alerts")), 1)
}

var connectLink = regexp.MustCompile(`/connect-slack/[^|]+`)

func TestSlackIdentityNeedsAVerifiedAddressOrALink(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	cleo := f.User("cleo", events.RoleUser)
	// Neither a contact nor an address that a user has typed proves anything.
	cleo.Want(http.StatusOK, "PATCH /users/me", `{"email":"cleo@example.org"}`)
	cleo.Want(http.StatusCreated, "POST /users/me/contacts", `{"channel":"slack","address":"U0CLEO"}`)
	id, message := f.page("Disk full")
	for _, member := range []string{"U0STRANGER", "U0UNCONFIRMED", "U0NOBODY", "U0CLEO"} {
		testkit.Contains(t, f.press(member, message, "Acknowledge"), "Muster does not know who you are yet")
	}
	testkit.Equal(t, "the state", f.state(id), events.StateTriggered)

	link := connectLink.FindString(f.press("U0CLEO", message, "Acknowledge"))
	testkit.Equal(t, "without a session", testkit.NewVisitor(t, f.URL).Get(link).Status, http.StatusSeeOther)
	browser := testkit.SignedIn(t, f.URL, testkit.Decode[struct{ URL string }](f.Want(http.StatusCreated, "POST /users/cleo/sign-in-links", "")).URL)
	testkit.Equal(t, "another member in the link", browser.Get(regexp.MustCompile("U0CLEO").ReplaceAllString(link, "U0ANA")).Status, http.StatusNotFound)
	page := browser.Get(link)
	testkit.Contains(t, page.Text(), "name.of.U0CLEO (U0CLEO) will act on alerts as cleo")
	testkit.Contains(t, page.Submit().Follow().Text(), "Connected.", "U0CLEO")
	testkit.Contains(t, browser.Get(link).Text(), "has expired or has been used")
	testkit.Equal(t, "the answer", f.press("U0CLEO", message, "Acknowledge"), "Acknowledged.")

	testkit.Contains(t, f.ask(f.slack.Type("U0ANA", "alerts")), "Disk full")
	testkit.Equal(t, "the proof", testkit.List[views.SlackIdentity](f.API, "/users/ana/slack-identities")[0].Proof, events.SlackProofEmail)
	cleo.Want(http.StatusForbidden, "DELETE /users/ana/slack-identities/U0ANA", "")
	f.Want(http.StatusNoContent, "DELETE /users/ana/slack-identities/U0ANA", "")
	testkit.Contains(t, f.ask(f.slack.Type("U0CLEO", "disconnect")), "You no longer act as cleo")
	testkit.Contains(t, browser.Get(link).Text(), "has expired or has been used")
	testkit.Contains(t, f.ask(f.slack.Type("U0BEN", "alerts")), "Disk full")
	f.Want(http.StatusNoContent, "DELETE /users/ben", "")
	for _, member := range []string{"U0ANA", "U0BEN", "U0CLEO"} {
		testkit.Contains(t, f.press(member, message, "Resolve"), "Muster does not know who you are yet")
	}
}

func TestSlashCommandPagesListsAndSaysWhoIsOnCall(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","layers":[{"users":["ben"]}]}`)
	f.receiver.Expect(t, "ben shift_started")
	say := func(text string) string { return f.ask(f.slack.Type("U0ANA", text)) }
	const typed = "Page <@U0BEN|ben> severity:critical p99 &gt; 2s on <http://shop.example.org|shop.example.org>"
	testkit.Contains(t, say(typed), "Paging ben, as critical.")
	f.receiver.Expect(t, "ben page p99 > 2s on shop.example.org")
	testkit.Contains(t, say(typed), "Nobody was paged again")
	testkit.Contains(t, say("page primary &lt;!channel&gt; severity:info"), "Paging the schedule primary, as info")
	testkit.Contains(t, say("page primary &lt;!channel&gt;"), "Paging the schedule primary, as error")
	for text, want := range map[string]string{
		"page team:sco Down": "there is no such team", "page nobody Down": "is not a target", "page team:soc": "Say whom to page", "page <@U0NOBODY> Down": "does not know who",
		"page ben severity:critcal Down": "critical", "page <!subteam^S0NONE|@none> Down": "does not know who",
		"oncall": "1. primary: ben until ", "oncall primary": "primary: ben until ", "oncall nope": "no such schedule", "": "/muster page", "pgae": "no such command",
	} {
		testkit.Contains(t, say(text), want)
	}
	f.slack.Type("U0ANA", "alerts").Over(t, f.socket)
	list := f.answer()
	testkit.Contains(t, list.Shown(), "Open alerts: 2\nCRITICAL, triggered: p99 &gt; 2s on shop.example.org [Acknowledge]\nERROR, triggered: &lt;!channel&gt;")
	testkit.Lacks(t, list.Markup(), "channel")
	testkit.Equal(t, "the answer", f.press("U0ANA", list, "Acknowledge"), "Acknowledged.")
}

func TestSlackBundleIsAcknowledgedAndResolvedAsAWhole(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	alone, _ := f.page("First")
	f.source.Want(http.StatusAccepted, "POST /alerts", `[{"summary":"A"},{"summary":"B"},{"summary":"C"}]`)
	bundle := f.next("chat.postMessage").SlackMessage
	f.awaitDelivered(string(testkit.List[views.Alert](f.API, "/alerts")[0].ID), events.ChannelSlack)
	testkit.Equal(t, "the answer", f.press("U0ANA", bundle, "Acknowledge all"), "Acknowledged 3 of the message's alerts.")
	testkit.Equal(t, "the edit", f.next("chat.update").Text, "ACKNOWLEDGED by ana: 3 alerts: A; B; C")
	testkit.Contains(t, f.press("U0ANA", bundle, "Acknowledge all"), "Nothing has changed")
	f.Want(http.StatusOK, "POST /alerts/"+string(testkit.List[views.Alert](f.API, "/alerts")[0].ID)+"/assign", `{"targets":["user:owner"]}`)
	testkit.Equal(t, "the answer", f.press("U0BEN", bundle, "Resolve all"), "Resolved 2 of the message's alerts. Left open: 1 that went to someone else.")
	testkit.Equal(t, "the alert of another message", f.state(alone), events.StateTriggered)
}

func TestSignedSlackRequestCountsOnceAndOnlyWithItsSignature(t *testing.T) {
	key, next := secrets.NewKey(), secrets.NewKey()
	f := withSlack(t, newSlack().Serve(t), func(c *server.Config) { c.SecretKeyFile = keyFile(t, key) })
	id, message := f.page("Disk full")
	press := f.slack.Press("U0ANA", message.Button("Acknowledge"))
	for what, reply := range map[string]testkit.Reply{
		"unsigned":          f.As("").Do("POST /"+slackRequests, "payload={}"),
		"another secret":    press.Signed(f.API, slackRequests, "guess", time.Now()),
		"too old":           press.Signed(f.API, slackRequests, testkit.SlackSigningSecret, time.Now().Add(-6*time.Minute)),
		"another connector": press.Signed(f.API, slackRequests+"-2", testkit.SlackSigningSecret, time.Now()),
	} {
		testkit.Equal(t, what, reply.Status, http.StatusForbidden)
	}
	testkit.Equal(t, "the state", f.state(id), events.StateTriggered)
	testkit.Equal(t, "signed", press.Signed(f.API, slackRequests, testkit.SlackSigningSecret, time.Now()).Status, http.StatusOK)
	testkit.Equal(t, "the answer", f.answer().Text, "Acknowledged.")
	f.Want(http.StatusOK, "POST /alerts/"+id+"/unacknowledge", "")

	// The app's secrets must also survive a change of the server's key.
	for _, keys := range [][]string{{next, key}, {next}} {
		f.close()
		f.config.SecretKeyFile = keyFile(t, keys...)
		f.open()
		f.awaitSocket()
	}
	testkit.Equal(t, "replayed", press.Signed(f.API, slackRequests, testkit.SlackSigningSecret, time.Now()).Status, http.StatusConflict)
	press.Over(t, f.socket)
	testkit.Equal(t, "the state", f.state(id), events.StateTriggered)
	testkit.Equal(t, "a command", f.slack.Type("U0ANA", "alerts").Signed(f.API, slackRequests, testkit.SlackSigningSecret, time.Now()).Status, http.StatusOK)
	testkit.Contains(t, f.answer().Text, "Open alerts: 1")
}

func TestSocketModeReconnectsAndTheDoctorSaysWhenItCannot(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	old := f.socket
	testkit.Check(t, old.Write(t.Context(), websocket.MessageText, []byte(`{"type":"disconnect","reason":"warning"}`)))
	f.awaitSocket()
	for _, socket := range []*websocket.Conn{old, f.socket} {
		testkit.Check(t, socket.Write(t.Context(), websocket.MessageText, []byte(`not JSON`)))
		f.slack.Type("U0ANA", "help").Over(t, socket)
		f.answer()
	}

	f.slack.Fail("apps.connections.open", "internal_error")
	testkit.Check(t, f.socket.CloseNow())
	f.awaitSocket()
	testkit.Contains(t, f.ask(f.slack.Type("U0ANA", "help")), "/muster page")

	changes := f.feed("slack.socket_changed")
	f.Want(http.StatusOK, "PATCH /connectors/slack", `{"app_token":"xapp-revoked"}`)
	testkit.Receive(t, changes, "the failure")
	testkit.Contains(t, f.findings(doctor.SlackDisconnected), "Socket Mode cannot connect: Slack returned invalid_auth")
	f.Want(http.StatusOK, "PATCH /connectors/slack", `{"app_token":"`+testkit.SlackAppToken+`"}`)
	testkit.Receive(t, changes, "the recovery")
	testkit.Equal(t, "findings", f.findings(doctor.SlackDisconnected), "")

	f.awaitSocket()
	f.Want(http.StatusNoContent, "DELETE /connectors/slack", "")
	if _, _, err := f.socket.Read(t.Context()); err == nil {
		t.Error("the connection of a deleted connector is still open")
	}
}

func TestSocketModeGoesThroughTheProxyWithAPrivateCA(t *testing.T) {
	slack, address := newSlack(), testkit.FreeAddress(t)
	secure, caFile := withPrivateCA(t, slack)
	slack.URL = secure.URL
	proxy := testkit.Tinyproxy(t, address)
	f := withSlack(t, slack, through(outgoing.Settings{Proxy: address, CAFile: caFile}))
	_, message := f.page("Disk full")
	testkit.Equal(t, "the answer", f.press("U0ANA", message, "Acknowledge"), "Acknowledged.")
	proxy.Stop(t, syscall.SIGKILL)
	if _, _, err := f.socket.Read(t.Context()); err == nil {
		t.Error("the connection has outlived the proxy")
	}
}

func TestSlackMessageIsEditedAndAnsweredAfterAChangeOfLeader(t *testing.T) {
	join := inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL())
	f := withSlack(t, newSlack().Serve(t), join)
	_, message := f.page("Disk full")
	first := f.fixture
	f.fixture = start(t, join)
	first.close()
	f.awaitSocket()
	testkit.Equal(t, "the answer", f.press("U0ANA", message, "Resolve"), "Resolved.")
	edit := f.next("chat.update")
	testkit.Equal(t, "the edit", edit.TS+" "+edit.Text, message.TS+" RESOLVED by ana: Disk full")
}

func TestSlackUserGroupFollowsItsSchedule(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	synced := f.feed("slack.group_synced")
	expect := func(method, members, finding string) {
		t.Helper()
		if method != "" {
			testkit.Equal(t, method, f.next(method).Text, members)
		}
		testkit.Receive(t, synced, "the result")
		testkit.Equal(t, "findings", regexp.MustCompile(`.*primary: `).ReplaceAllString(f.findings(doctor.SlackGroupStale), ""), finding)
	}
	dana := f.User("dana", events.RoleUser)
	dana.Want(http.StatusForbidden, "POST /schedules", `{"slug":"primary","slack_user_group":"S0ONCALL"}`)
	f.Want(http.StatusUnprocessableEntity, "POST /schedules", `{"slug":"primary","slack_user_group":"@oncall"}`)
	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"primary","slack_user_group":"s0oncall","layers":[{"users":["ana"]},{"users":["ben"],"mode":"shadow"}]}`)
	expect("usergroups.users.update", "U0ANA", "")

	body := `{"user":"dana","end":"` + time.Now().Add(time.Hour).Format(time.RFC3339) + `"}`
	override := testkit.Decode[struct{ ID string }](dana.Want(http.StatusCreated, "POST /schedules/primary/overrides", body))
	expect("usergroups.disable", "", "Muster does not know who dana is in Slack\n")
	f.Want(http.StatusNoContent, "DELETE /schedules/primary/overrides/"+override.ID, "")
	expect("usergroups.users.update", "U0ANA", "")

	f.Want(http.StatusCreated, "POST /schedules", `{"slug":"secondary","slack_user_group":"S0ONCALL","layers":[{"users":["ben"]}]}`)
	expect("usergroups.users.update", "U0ANA,U0BEN", "")
	testkit.Contains(t, f.ask(f.slack.Type("U0ANA", "page <!subteam^S0ONCALL|@oncall> Down")), "Paging the schedule primary, the schedule secondary")
	f.slack.Fail("usergroups.users.update", "permission_denied")
	f.Want(http.StatusNoContent, "DELETE /schedules/secondary", "")
	expect("", "", "Slack returned permission_denied\n")
	f.Want(http.StatusNoContent, "DELETE /schedules/primary", "")
	expect("usergroups.disable", "", "")
}

func TestOnlyAnAdminSetsUpASlackApp(t *testing.T) {
	f := withSlack(t, newSlack().Serve(t))
	f.Want(http.StatusCreated, "POST /roles", `{"slug":"wiring","permissions":["`+string(authz.ConnectorsWrite)+`"]}`)
	dana := f.User("dana", events.RoleUser)
	f.Want(http.StatusOK, "PATCH /users/dana", `{"custom_roles":["wiring"]}`)
	dana.Want(http.StatusCreated, "POST /connectors", `{"provider":"slack","token":"t","base_url":"`+f.slack.URL+`"}`)
	dana.Want(http.StatusForbidden, "PATCH /connectors/slack-2", `{"signing_secret":"mine"}`)
	dana.Want(http.StatusForbidden, "PATCH /connectors/slack", `{"token":"mine"}`)
	for body, want := range map[string]string{
		`{"app_token":"xoxb-1"}`: "must start with xapp-", `{"base_url":"http://127.0.0.1:9","token":"t"}`: "app_token: must be given again",
	} {
		testkit.Contains(t, f.Want(http.StatusUnprocessableEntity, "PATCH /connectors/slack", body).Body, want)
	}
	testkit.Contains(t, f.Want(http.StatusUnprocessableEntity, "POST /connectors", `{"provider":"telegram","token":"t","signing_secret":"s"}`).Body, "those are for slack")
}
