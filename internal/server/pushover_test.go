package server_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestNewLeaderCancelsAnEmergencyAndSignsWithTheSamePushKey(t *testing.T) {
	t.Parallel()
	shared, pushover, phone := inCluster(t, testkit.NATS(t, t.TempDir(), -1).ClientURL()), testkit.NewPushover(t), testkit.NewPushDevice(t)
	a := start(t, shared)
	a.Want(http.StatusCreated, "POST /connectors", fmt.Sprintf(`{"provider":"pushover","base_url":%q,"token":%q}`, pushover.URL, testkit.PushoverToken))
	a.Want(http.StatusCreated, "POST /users/owner/contacts", `{"channel":"pushover","address":"`+testkit.PushoverUser+`"}`)
	a.Want(http.StatusCreated, "POST /users/owner/contacts", fmt.Sprintf(`{"channel":"webpush","address":%q}`, phone.Subscription))
	id := a.Send(`{"summary":"Disk full","severity":"critical","targets":["user:owner"]}`)
	emergency := pushover.NextEmergency(t)
	testkit.Equal(t, "the first push", phone.Next().Kind, "page")
	b := start(t, shared)
	a.close()
	b.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	testkit.Receive(t, emergency.Cancelled, "the cancellation")
	testkit.Equal(t, "the second push", phone.Next().Kind, "notice")
	testkit.Lacks(t, a.logs.String()+b.logs.String(), testkit.PushoverToken, testkit.PushoverUser)
}
