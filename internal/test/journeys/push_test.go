package journeys

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/serviceworker"
	"github.com/chromedp/chromedp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// fakeSubscriptions stands in for the one part of Chromium that would call its maker's push service. It hands out the given subscriptions in turn.
const fakeSubscriptions = `((waiting) => {
	const held = () => {
		const [json, key] = JSON.parse(localStorage.getItem("held")) ?? [];
		const unsubscribe = async () => localStorage.removeItem("held");
		return json ? { endpoint: json.endpoint, options: { applicationServerKey: new Uint8Array(key).buffer }, toJSON: () => json, unsubscribe } : null;
	};
	PushManager.prototype.getSubscription = async () => held();
	PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
		if (held()) return held();
		const used = Number(localStorage.getItem("used"));
		localStorage.setItem("used", used + 1);
		localStorage.setItem("held", JSON.stringify([waiting[used], [...applicationServerKey]]));
		return held();
	};
})([%s])`

func (b *browser) setNotifications(setting cdpbrowser.PermissionSetting) {
	b.t.Helper()
	ctx, cancel := b.tab()
	defer cancel()
	permission := cdpbrowser.SetPermissionParams{Permission: &cdpbrowser.PermissionDescriptor{Name: "notifications"}, Setting: setting, Origin: b.url}
	_, err := chromedp.CallBrowser(ctx, cdpbrowser.SetPermission, permission)
	testkit.Check(b.t, err)
}

// withPush returns ana's browser, in which she has turned on Web Push.
func (s site) withPush(subscriptions string) *browser {
	s.t.Helper()
	s.User("ana", events.RoleUser)
	b := s.as("ana")
	call(b, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: fmt.Sprintf(fakeSubscriptions, subscriptions)})
	b.setNotifications(cdpbrowser.PermissionSettingGranted)
	b.open("/settings/users/me")
	b.see("Get your pages on this device")
	b.checkAccessibility("the offer of Web Push")
	b.photograph("offer of Web Push")
	b.leaveBy("Turn on Web Push")
	b.see("Web Push is on for this device", "Chrome on ")
	return b
}

// worker is a browser's service worker.
type worker struct {
	// Its scripts run in the worker.
	*browser
	page         *browser
	registration serviceworker.RegistrationID
}

func (b *browser) worker() worker {
	b.t.Helper()
	ctx, cancel := b.tab()
	b.t.Cleanup(cancel)
	versions := chromedp.Events(ctx, serviceworker.WorkerVersionUpdated)
	call(b, serviceworker.Enable, cdp.Empty{})
	for update, err := range versions {
		testkit.Check(b.t, err)
		for _, version := range update.Versions {
			if version.TargetID == "" {
				continue
			}
			attached, detach := chromedp.NewContext(ctx, chromedp.WithTargetID(version.TargetID))
			b.t.Cleanup(detach)
			inside := &browser{t: b.t, tab: func() (context.Context, context.CancelFunc) { return attached, func() {} }}
			return worker{inside, b, version.RegistrationID}
		}
	}
	b.t.Fatal("no service worker is running")
	return worker{}
}

// deliver gives the worker a message as its push service would, and returns once the worker has dealt with it.
func (w worker) deliver(data string) {
	w.t.Helper()
	evaluate[bool](w.browser, `self.handled = new Promise((done) => {
		PushEvent.prototype.waitUntil = function (work) { ExtendableEvent.prototype.waitUntil.call(this, work); done(work); };
	}); true`)
	call(w.page, serviceworker.DeliverPushMessage, serviceworker.DeliverPushMessageParams{Origin: w.page.url, RegistrationID: w.registration, Data: data})
	evaluate[bool](w.browser, `handled.then(() => true)`)
}

// dispatch sends an event that the DevTools protocol has no command for, and waits for the work that it starts.
func (w worker) dispatch(event string) {
	w.t.Helper()
	evaluate[bool](w.browser, `(async () => {
		let work;
		dispatchEvent(Object.assign(`+event+`, { waitUntil: (promise) => (work = promise) }));
		await work;
		return true;
	})()`)
}

func (w worker) pressAcknowledge() {
	w.t.Helper()
	w.dispatch(`new NotificationEvent("notificationclick", { action: "acknowledge", notification: (await registration.getNotifications())[0] })`)
}

type shown struct {
	Title, Body    string
	Buttons        []string
	Stays, IsQuiet bool
}

func (w worker) shown() []shown {
	w.t.Helper()
	return evaluate[[]shown](w.browser, `registration.getNotifications().then((all) => all.map((n) =>
		({ Title: n.title, Body: n.body, Buttons: n.actions.map((a) => a.title), Stays: n.requireInteraction, IsQuiet: n.silent })))`)
}

func (s site) state(id string) events.AlertState {
	return testkit.Get[views.Alert](s.API, "/alerts/"+id).State
}

func TestWebPushIsTurnedOnWithOneTapAndItsNotificationAcknowledges(t *testing.T) {
	s, phone := newSite(t), testkit.NewPushDevice(t)
	w := s.withPush(phone.Subscription).worker()
	id := s.Send(`{"summary":"Disk full","details":"<b>98%</b>","targets":["user:ana"]}`)
	message := phone.Next()
	testkit.Equal(t, "the key that signs", phone.ServerKey(),
		evaluate[string](w.page, `new Uint8Array(JSON.parse(localStorage.held)[1]).toBase64({ alphabet: "base64url", omitPadding: true })`))
	w.deliver(message.JSON)
	testkit.Contains(t, message.Title+message.Body, "Disk full", "<b>98%</b>")
	testkit.Equal(t, "the page", w.shown(), []shown{{Title: message.Title, Body: message.Body, Buttons: []string{"Acknowledge"}, Stays: true}})

	w.pressAcknowledge()
	testkit.Equal(t, "the alert", s.state(id), events.StateAcknowledged)
	testkit.Equal(t, "what is left", w.shown(), nil)
}

func TestNoticeRemovesItsPagesAndNoFailureIsSilent(t *testing.T) {
	s, phone := newSite(t), testkit.NewPushDevice(t)
	w := s.withPush(phone.Subscription).worker()
	id := s.Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	w.deliver(phone.Next().JSON)
	w.deliver(`{"kind":"page","title":"A bundle of it alone","tag":"1","alerts":["` + id + `"]}`)
	w.deliver(`{"kind":"page","title":"A bundle with another","tag":"2","alerts":["` + id + `","other"]}`)
	s.Want(http.StatusOK, "POST /alerts/"+id+"/resolve", "")
	notice := phone.Next()
	w.deliver(notice.JSON)
	left := map[string]bool{}
	for _, notification := range w.shown() {
		left[notification.Title] = notification.IsQuiet
	}
	testkit.Equal(t, "what is left, and whether it is quiet", left, map[string]bool{notice.Title: true, "A bundle with another": false})

	for data, want := range map[string]string{
		`{"kind":"page","title":"T","tag":"3","ack_url":"` + s.URL + `/ack/wrong"}`:                                 "NOT acknowledged. Tap to see why.",
		`{"kind":"page","title":"T","tag":"4","ack_url":"` + testkit.Responder(t, http.StatusBadGateway, "") + `"}`: "NOT acknowledged: Muster did not answer. Try again.",
	} {
		w.closeAll()
		w.deliver(data)
		w.pressAcknowledge()
		testkit.Equal(t, "after a failure", w.shown(), []shown{{Title: "T", Body: want, Buttons: []string{"Acknowledge"}, Stays: true}})
	}
	w.closeAll()
	w.deliver("not JSON")
	testkit.Contains(t, w.shown()[0].Body, "could not be read")
}

func (w worker) closeAll() {
	evaluate[bool](w.browser, `registration.getNotifications().then((all) => all.map((n) => n.close()) && true)`)
}

func TestSubscriptionIsRenewedByAnyPageAndByTheWorker(t *testing.T) {
	s := newSite(t)
	first, second, third := testkit.NewPushDevice(t), testkit.NewPushDevice(t), testkit.NewPushDevice(t)
	b := s.withPush(first.Subscription + "," + second.Subscription)
	w := b.worker()
	onlyContactIs := func(device *testkit.PushDevice) {
		contacts := testkit.List[views.Contact](s.API, "/users/ana/contacts")
		testkit.Equal(t, "her contacts", len(contacts), 1)
		testkit.Contains(t, contacts[0].Address, device.Endpoint)
	}
	first.Expired.Store(true)
	s.Send(`{"summary":"Disk full","targets":["user:ana"]}`)
	s.AwaitEvent("contact.failed")
	b.open("/alerts")
	b.see("has been renewed")
	onlyContactIs(second)

	b.setNotifications(cdpbrowser.PermissionSettingDenied)
	b.open("/alerts")
	b.see("Notifications from Muster are blocked")
	b.setNotifications(cdpbrowser.PermissionSettingGranted)

	change := func(key string) string {
		return fmt.Sprintf(`Object.assign(new Event("pushsubscriptionchange"),
			{ oldSubscription: { endpoint: %q }, newSubscription: { options: { applicationServerKey: %s }, toJSON: () => (%s) } })`, second.Endpoint, key, third.Subscription)
	}
	w.dispatch(change("[1]"))
	testkit.Equal(t, "after a refused renewal", w.shown()[0].Title, "Web Push has stopped")
	w.dispatch(change(evaluate[string](b, `JSON.stringify(JSON.parse(localStorage.held)[1])`)))
	onlyContactIs(third)
}

func TestAppCanBeInstalledAndItsWorkerServesNoPage(t *testing.T) {
	s := newSite(t)
	b := s.withPush(testkit.NewPushDevice(t).Subscription)
	ctx, cancel := b.tab()
	defer cancel()
	testkit.Equal(t, "what keeps Chromium from installing it", testkit.Must(chromedp.Call(ctx, page.GetInstallabilityErrors, cdp.Empty{})).InstallabilityErrors, nil)
	testkit.Equal(t, "the sizes of the icons", evaluate[[]int](b, `fetch(document.querySelector("link[rel=manifest]").href).then((r) => r.json()).then(({ icons }) =>
		Promise.all(icons.map(async ({ src }) => (await createImageBitmap(await (await fetch(src)).blob())).width)))`), []int{192, 512, 512})

	b.open("/alerts")
	testkit.Equal(t, "the worker controls the page", evaluate[bool](b, `navigator.serviceWorker.controller !== null`), true)
	b.open("about:blank")
	s.server.Close()
	if _, err := try(b, chromedp.Navigate(s.URL+"/alerts")); err == nil {
		t.Fatal("a page opened although the server is down")
	}
}
