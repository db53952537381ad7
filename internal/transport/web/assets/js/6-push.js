// Turns on Web Push in this browser, and renews a subscription that has expired.

function offerPush(offer) {
  const { action, key, worker } = offer.dataset;
  const expired = JSON.parse(offer.dataset.expired);
  const place = document.querySelector(".push-place");
  const [turnOn, later] = offer.querySelectorAll("button");
  const keyBytes = Uint8Array.from(atob(key.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));

  function say(tone, text, ...buttons) {
    offer.className = `notice push-offer ${tone}`;
    offer.querySelector("[role=status]").textContent = text;
    for (const button of [turnOn, later]) button.hidden = !buttons.includes(button);
    offer.hidden = false;
    if (place && !place.contains(offer)) place.append(offer);
    if (place) place.hidden = false;
  }

  function whyUnavailable() {
    if (!isSecureContext) return "Web Push needs an https address. Ask whoever runs Muster.";
    // Only Safari has navigator.standalone.
    if (!window.PushManager && navigator.standalone === false) return "To get pages on this device, tap Share and Add to Home Screen. Then open Muster from there.";
    if (!window.PushManager || !navigator.serviceWorker) return "This browser has no Web Push.";
    if (Notification.permission === "denied") return "Notifications from Muster are blocked. To get pages on this device, allow them in its settings.";
  }

  const current = async () => (await navigator.serviceWorker?.getRegistration())?.pushManager?.getSubscription();

  /** Returns the endpoint under which this browser is among the user's contacts. The browser may have dropped that subscription. */
  const knownAs = (subscription) => [subscription?.endpoint, localStorage.getItem("push")].find((endpoint) => endpoint && endpoint in expired);

  async function subscribe() {
    await navigator.serviceWorker.register(worker);
    const { pushManager } = await navigator.serviceWorker.ready;
    const old = await pushManager.getSubscription();
    const replaces = knownAs(old) ?? "";
    if (old && (expired[old.endpoint] || String(new Uint8Array(old.options.applicationServerKey)) !== String(keyBytes))) await old.unsubscribe();
    const subscription = await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: keyBytes });
    if (expired[subscription.endpoint]) throw new Error("the browser has kept the expired subscription");
    const body = new URLSearchParams({ subscription: JSON.stringify(subscription), key, replaces });
    const response = await fetch(action, { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(30_000) });
    if (response.status !== 204) throw new Error((await response.json().catch(() => ({}))).detail ?? "reload the page, and try again");
    localStorage.setItem("push", subscription.endpoint);
    // The page's list of contacts lacks a new subscription.
    if (place && !(subscription.endpoint in expired)) location.reload();
    else say("good", replaces ? "Web Push had expired on this device, and has been renewed." : "Web Push is on for this device.");
  }

  const sayFailed = (error) => say("bad", `Web Push is off for this device: ${error.message}`, turnOn);

  turnOn.addEventListener("click", async () => {
    turnOn.disabled = true;
    // Safari asks for permission only in direct response to a tap.
    if ((await Notification.requestPermission()) === "granted") await subscribe().catch(sayFailed);
    else say("warn", whyUnavailable() ?? "Allow notifications to get pages on this device.", whyUnavailable() ? null : turnOn);
    turnOn.disabled = false;
  });

  later.addEventListener("click", () => {
    localStorage.setItem("push-declined", "yes");
    offer.hidden = true;
  });

  async function check() {
    const subscription = await current();
    const known = knownAs(subscription);
    const unavailable = whyUnavailable();
    if (unavailable) {
      if (known || place) say(known ? "bad" : "info", unavailable);
    } else if (known && known === subscription?.endpoint && !expired[known]) {
      localStorage.setItem("push", known);
      if (place) say("good", "Web Push is on for this device.");
    } else if (known && Notification.permission === "granted") {
      await subscribe().catch(sayFailed);
    } else if (known) {
      say("bad", "Web Push has stopped on this device.", turnOn);
    } else if (place || (matchMedia("(display-mode: standalone)").matches && !localStorage.getItem("push-declined"))) {
      say("info", "Get your pages on this device, with no other app or account.", turnOn, place ? null : later);
    }
  }
  // The check fails in a browser that blocks storage.
  check().catch((error) => place && sayFailed(error));
}

const pushOffer = document.querySelector(".push-offer");
if (pushOffer) offerPush(pushOffer);
