package server_test

import (
	"encoding/base64"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

func TestDeletedTeamShowsAsAPlaceholderAndIsCounted(t *testing.T) {
	f := start(t)
	source := f.As(f.soc())
	f.Team("platform", f.receiver, "eli")
	gone := views.Ref{Type: "team", ID: string(testkit.Get[views.Team](f.API, "/teams/soc").ID), Name: "Deleted team", Deleted: true}
	f.Want(http.StatusNoContent, "DELETE /teams/soc", "")
	id := source.Send(`{"summary":"Disk full"}`)
	testkit.Equal(t, "the source's targets", testkit.Get[views.Source](f.API, "/sources/prom").Targets, []views.Ref{gone})
	testkit.Equal(t, "the alert's targets", testkit.List[views.Alert](f.API, "/alerts?unroutable=true")[0].Targets, []views.Ref{gone})
	testkit.Contains(t, string(testkit.List[views.Event](f.API, "/events?type=target.unresolved")[0].Data), id, "Deleted team")
	testkit.Equal(t, "metrics", []string{
		f.metric(`muster_unresolved_targets_total{type="team"}`), f.metric("muster_unroutable_alerts"), f.metric(`muster_alerts_received_total{door="api"}`),
	}, []string{"1", "1", "1"})

	delivered := f.feed("delivery.succeeded")
	f.Want(http.StatusOK, "POST /teams/"+gone.ID+"/repoint", `{"to":"team:platform"}`)
	testkit.Equal(t, "via", f.receiver.Expect(t, "eli page Disk full")[0].Via, []string{"team:platform"})
	testkit.Receive(t, delivered, "the outcome")
	testkit.Equal(t, "state", testkit.List[views.Delivery](f.API, "/alerts/"+id+"/deliveries")[0].State, events.DeliveryStateDelivered)
	testkit.Equal(t, "metrics", []string{
		f.metric("muster_unroutable_alerts"), f.metric(`muster_deliveries_total{channel="webhook",state="delivered"}`),
		f.metric(`muster_delivery_latency_seconds_count{channel="webhook"}`), f.metric("muster_projection_lag_events"),
	}, []string{"0", "1", "1", "0"})
}

func TestHangingReceiverDelaysNobodyAndAFailedDeliveryCanBeRetried(t *testing.T) {
	f := start(t)
	source, failed := f.As(f.soc()), f.feed("delivery.failed")
	release := make(chan struct{})
	defer close(release)
	f.receiver.Answer("/ana", func(http.ResponseWriter, *http.Request) { <-release })
	f.receiver.Answer("/ben", testkit.Status(http.StatusGone))
	id := source.Send(`{"summary":"Disk full"}`)
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full")
	testkit.Receive(t, failed, "the failure")
	delivery := testkit.List[views.Delivery](f.API, "/deliveries?state=failed")[0]
	testkit.Equal(t, "the failure", []string{delivery.Username, string(delivery.Reason), delivery.Detail}, []string{"ben", "rejected", "HTTP 410 Gone"})

	f.receiver.Answer("/ben", nil)
	f.Want(http.StatusOK, "POST /alerts/"+id+"/deliveries/"+string(delivery.ID)+"/retry", "")
	testkit.Equal(t, "the retry's ID", f.receiver.Expect(t, "ben page Disk full")[0].ID, delivery.ID)
}

func TestWebhookToALoopbackAddressIsBlockedUnlessAllowed(t *testing.T) {
	f := start(t, func(c *server.Config) { c.WebhookNets = nil })
	source, unroutable := f.As(f.soc()), f.feed("alert.unroutable")
	testkit.Contains(t, testkit.List[views.Contact](f.API, "/users/ana/contacts")[0].Warning, "--allow-webhook-net")
	id := source.Send(`{"summary":"Disk full"}`)
	testkit.Receive(t, unroutable, "the mark")
	testkit.Equal(t, "reason", testkit.List[views.Delivery](f.API, "/alerts/"+id+"/deliveries")[0].Reason, events.ReasonAddressBlocked)
	testkit.Equal(t, "requests", len(f.receiver.Arrived), 0)
}

func TestAckLinkChangesNothingUntilItIsPosted(t *testing.T) {
	f := start(t)
	f.Team("soc", f.receiver, "ana")
	id := f.Send(`{"summary":"<script>Disk</script>","targets":["team:soc"]}`)
	link := "/" + strings.TrimPrefix(f.receiver.Expect(t, "ana page <script>Disk</script>")[0].Alerts[0].AckURL, f.URL)
	stranger := f.As("")
	testkit.Contains(t, stranger.Want(http.StatusOK, "GET "+link, "").Body, "&lt;script&gt;Disk", ">Acknowledge</button>")
	stranger.Want(http.StatusNotFound, "POST "+link+"x", "")
	testkit.Equal(t, "state", testkit.Get[views.Alert](f.API, "/alerts/"+id).State, events.StateTriggered)

	testkit.Contains(t, stranger.Want(http.StatusOK, "POST "+link, "").Body, "Acknowledged")
	testkit.Equal(t, "who acknowledged", testkit.Get[views.Alert](f.API, "/alerts/"+id).AcknowledgedBy.Name, "ana")
	f.Want(http.StatusNoContent, "DELETE /teams/soc/members/ana", "")
	stranger.Want(http.StatusNotFound, "GET "+link, "")
}

func TestPrometheusDoorKeepsTheValidMembersAndAppendsNothingForAResend(t *testing.T) {
	f := start(t)
	key := f.soc()
	delivered := f.feed("delivery.succeeded")
	const firing = `{"labels":{"alertname":"DiskFull"},"startsAt":"2020-01-01T00:00:00.000Z","endsAt":"2999-01-01T00:00:00.000Z"}`
	testkit.Contains(t, f.As(key).Want(http.StatusBadRequest, "POST //api/v2/alerts", `[{"labels":{}},`+firing+`]`).Body, "alert 0: labels")
	f.receiver.Expect(t, "ana page DiskFull", "ben page DiskFull")
	for range 2 {
		testkit.Receive(t, delivered, "an outcome")
	}
	commits := f.metric("muster_log_commits_total")
	basic := testkit.API{TB: t, URL: f.URL}
	basic.Want(http.StatusOK, "POST //api/v2/alerts", "["+firing+"]", "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("any:"+key)))
	testkit.Equal(t, "commits", f.metric("muster_log_commits_total"), commits)

	f.As(key).Want(http.StatusOK, "POST //api/v2/alerts", "["+strings.Replace(firing, "2999", "2021", 1)+","+firing+"]")
	f.receiver.Expect(t, "ana resolved DiskFull", "ben resolved DiskFull")
	testkit.Equal(t, "open alerts after a late firing message", f.metric("muster_open_alerts"), "0")
}

func TestNoSecretIsStoredLoggedOrAnnouncedInClear(t *testing.T) {
	smtp, mails := testkit.SMTP(t)
	f := start(t, func(c *server.Config) { c.SMTP = "smtp://pager:" + testkit.SMTPPassword + "@" + smtp })
	failed := f.feed("delivery.failed")
	f.Want(http.StatusCreated, "POST /users", `{"username":"ana","email":"private-mailbox@example.org"}`)
	token := testkit.Decode[views.Token](f.Want(http.StatusCreated, "POST /users/ana/tokens", "", "Idempotency-Key", "k")).Token
	contact := testkit.Decode[views.Contact](f.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`/private-path"}`))
	key := f.Source(`{"slug":"prom","targets":["user:ana"]}`)
	f.receiver.Answer("/private-path", testkit.Status(http.StatusForbidden))

	f.As(key).Send(`{"summary":"Disk full"}`)
	hook := f.receiver.Expect(t, "ana page Disk full")[0]
	testkit.Check(t, testkit.Must(standardwebhooks.NewWebhook(contact.Secret)).Verify(hook.Body, hook.Header))
	testkit.Receive(t, failed, "the failure")
	testkit.Equal(t, "the last resort", testkit.Receive(t, mails, "the mail").To, "private-mailbox@example.org")
	everything := f.Want(http.StatusOK, "GET /events", "").Body + f.Want(http.StatusUnprocessableEntity, "POST /users", `{"username":["`+token+`"]}`).Body
	f.close()

	everything += f.logs.String()
	testkit.Check(t, filepath.WalkDir(f.config.DataDir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			everything += string(testkit.Must(os.ReadFile(path)))
		}
		return err
	}))
	testkit.Equal(t, "the search covers the log", strings.Contains(everything, `"type":"request.remembered"`), true)
	for _, secret := range []string{ownerToken, operatorToken, token, key, contact.Secret, "private-path", "private-mailbox", testkit.SMTPPassword} {
		testkit.Equal(t, secret+" is in clear", strings.Contains(everything, secret), false)
	}
}
