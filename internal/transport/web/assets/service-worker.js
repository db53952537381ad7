// Shows Web Push messages, and acknowledges from them.
// It has no fetch listener and no cache, on purpose: a stale list of alerts would say that all is well.

const look = { icon: "/assets/icon-192.png", badge: "/assets/badge.png" };

addEventListener("install", () => skipWaiting());

/** Shows a message as the channel webpush writes it. A note goes before its body. */
function show(message, note) {
  const pages = message.kind === "page";
  return registration.showNotification(message.title, {
    ...look,
    body: [note, message.body].filter(Boolean).join("\n"),
    tag: message.tag,
    data: message,
    silent: message.kind === "notice",
    renotify: pages,
    requireInteraction: pages,
    actions: message.ack_url ? [{ action: "acknowledge", title: "Acknowledge" }] : [],
  });
}

/** Removes the pages that a notice answers in whole. */
async function closeAnswered(notice) {
  for (const shown of await registration.getNotifications()) {
    const { kind, alerts } = shown.data ?? {};
    if (kind === "page" && alerts?.every((id) => notice.alerts?.includes(id))) shown.close();
  }
}

// Every message must show something, or the browser ends the subscription.
async function receive(data) {
  let message;
  try {
    message = data.json();
  } catch {
    // The fallback below covers it.
  }
  if (!message?.title) message = { kind: "page", title: "Muster", body: "A message could not be read. Open Muster to see your alerts.", tag: "unreadable" };
  await show(message);
  if (message.kind === "notice") await closeAnswered(message);
}
addEventListener("push", (event) => event.waitUntil(receive(event.data)));

// A redirect is not followed, because a proxy's sign-in page would look like a success.
const post = (url, body) => fetch(url, { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(15_000) }).catch(() => null);

async function acknowledge(notification) {
  const message = notification.data;
  const response = await post(message.ack_url);
  if (response?.ok) return notification.close();
  await show(message, response?.status >= 400 && response.status < 500 ? "NOT acknowledged. Tap to see why." : "NOT acknowledged: Muster did not answer. Try again.");
}

addEventListener("notificationclick", (event) => {
  const { notification } = event;
  if (event.action === "acknowledge") return event.waitUntil(acknowledge(notification));
  // The acknowledge link opens a page with a button, and needs no sign-in. It serves the platforms whose notifications have no buttons.
  event.waitUntil(clients.openWindow(notification.data?.ack_url ?? notification.data?.url ?? "/").then(() => notification.close()));
});

async function renew({ oldSubscription, newSubscription }) {
  const subscription = newSubscription ?? (await registration.pushManager.subscribe(oldSubscription.options));
  const bytes = String.fromCharCode(...new Uint8Array(subscription.options.applicationServerKey));
  const key = btoa(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  const response = await post("/push-subscription", new URLSearchParams({ subscription: JSON.stringify(subscription), key, replaces: oldSubscription.endpoint }));
  // 404 means that the contact has been deleted.
  if (!response.ok && response.status !== 404) throw new Error(`HTTP ${response.status}`);
}

// Renewing needs a session. Without one, the web app renews when it is next opened.
addEventListener("pushsubscriptionchange", (event) => {
  const warning = { kind: "page", title: "Web Push has stopped", body: "This device gets no pages until you open Muster.", tag: "renew" };
  event.waitUntil(renew(event).catch(() => show(warning)));
});
