package server_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

var offeredKey = regexp.MustCompile(`data-key="([\w-]+)"`)

// pushBrowser does what the web app's script does.
type pushBrowser struct {
	testkit.Visitor
	key string
}

func (f *fixture) pushBrowser(username string) pushBrowser {
	f.t.Helper()
	visitor := testkit.SignedIn(f.t, f.URL, testkit.Must(f.server.SignInLink(f.t.Context(), username)))
	return pushBrowser{visitor, offeredKey.FindStringSubmatch(visitor.Get("/settings/users/me").Body)[1]}
}

func (b pushBrowser) save(status int, device *testkit.PushDevice, replaces string) {
	b.TB.Helper()
	page := b.Post("/push-subscription", url.Values{"subscription": {device.Subscription}, "key": {b.key}, "replaces": {replaces}})
	testkit.Equal(b.TB, "the status, with "+page.Body, page.Status, status)
}

func (f *fixture) anasPhone() (pushBrowser, *testkit.PushDevice) {
	f.t.Helper()
	f.User("ana", events.RoleUser)
	browser, phone := f.pushBrowser("ana"), testkit.NewPushDevice(f.t)
	browser.save(http.StatusNoContent, phone, "")
	return browser, phone
}

func (f *fixture) anasContacts() []views.Contact {
	return testkit.List[views.Contact](f.API, "/users/ana/contacts")
}

func TestExpiredSubscriptionFailsOverIsReportedAndIsRenewed(t *testing.T) {
	f := start(t)
	browser, phone := f.anasPhone()
	contact := "/users/ana/contacts/" + string(f.anasContacts()[0].ID)
	f.Want(http.StatusOK, "PATCH "+contact, `{"name":"Pixel"}`)
	f.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"webhook","delay":"1h","address":"`+f.receiver.URL+`"}`)
	phone.Expired.Store(true)
	f.Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	f.receiver.Expect(t, "ana page Disk full")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "a webpush subscription of ana has expired", "open the web app on that device")

	renewed := testkit.NewPushDevice(t)
	browser.save(http.StatusNoContent, renewed, phone.Endpoint)
	browser.save(http.StatusNoContent, renewed, phone.Endpoint)
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "expired")
	testkit.Equal(t, "her contacts", fmt.Sprint(len(f.anasContacts()), f.anasContacts()[0].Name), "2Pixel")
	f.Send(`{"summary":"Out of memory","targets":["user:ana"]}`)
	testkit.Contains(t, renewed.Next().Title, "Out of memory")

	f.Do("DELETE "+contact, "")
	browser.save(http.StatusNotFound, testkit.NewPushDevice(t), renewed.Endpoint)
}

func TestExpiryThatANoticeFindsIsReportedBeforeAPageIsLost(t *testing.T) {
	f := start(t)
	_, phone := f.anasPhone()
	id := f.Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	f.AwaitEvent("delivery.succeeded")
	phone.Expired.Store(true)
	f.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	f.AwaitEvent("contact.failed")
	testkit.Contains(t, f.Want(http.StatusOK, "GET /doctor", "").Body, "has expired", "no other contact that works")
}

func TestSubscriptionOutlivesARestartAndAChangeOfTheSecretKey(t *testing.T) {
	f := start(t)
	before, phone := f.anasPhone()
	keyFile, newKey := filepath.Join(f.config.DataDir, "secret.key"), secrets.NewKey()+"\n"
	oldKey := string(testkit.Must(os.ReadFile(keyFile)))
	for _, keys := range []string{oldKey, newKey + oldKey, newKey} {
		f.close()
		testkit.Check(t, os.WriteFile(keyFile, []byte(keys), 0o600))
		f.open()
		f.Want(http.StatusOK, "POST /users/ana/contacts/"+string(f.anasContacts()[0].ID)+"/test", "")
		testkit.Contains(t, phone.Next().Title, "test")
		testkit.Equal(t, "the key that signs", phone.ServerKey(), before.key)
		testkit.Equal(t, "the key is still offered", f.pushBrowser("ana").key == before.key, keys == oldKey)
	}
	after, laptop := f.pushBrowser("ana"), testkit.NewPushDevice(t)
	pushBrowser{after.Visitor, before.key}.save(http.StatusConflict, laptop, "")
	after.save(http.StatusNoContent, laptop, "")
	f.Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	testkit.Equal(t, "the page on both devices", laptop.Next().Title, phone.Next().Title)
	testkit.Equal(t, "the key of a new subscription", laptop.ServerKey(), after.key)
	testkit.Lacks(t, f.logs.String()+f.Want(http.StatusOK, "GET /events?limit=1000", "").Body, phone.Endpoint, testkit.Must(secrets.NewBox(newKey[:44])).PushKey())
}

func TestDocumentStandsOnlyForTheSubscriptionsThatItLists(t *testing.T) {
	f := start(t)
	_, phone := f.anasPhone()
	f.Want(http.StatusCreated, "POST /users/ana/contacts", `{"channel":"webhook","address":"`+f.receiver.URL+`"}`)
	testkit.Lacks(t, f.Want(http.StatusOK, "GET /config", "").Body, "webpush", "WEBPUSH")
	apply := func(contacts string) (addresses string) {
		f.Want(http.StatusOK, "POST /config/apply", `{"prune":true,"config":{"users":[{"username":"ana","contacts":[`+contacts+`]}]}}`)
		for _, contact := range f.anasContacts() {
			addresses += contact.Address[:len(phone.Endpoint)] + " "
		}
		return addresses
	}
	testkit.Equal(t, "after pruning", apply(""), phone.Endpoint+" ")
	kiosk := testkit.NewPushDevice(t)
	for _, delay := range []string{"1m", "2m"} {
		listed := fmt.Sprintf(`{"channel":"webpush","address":%q,"delay":%q}`, kiosk.Subscription, delay)
		testkit.Equal(t, "with another listed", apply(listed), phone.Endpoint+" "+kiosk.Endpoint+" ")
		testkit.Equal(t, "its delay", f.anasContacts()[1].Delay.String(), delay)
	}
}
