// Keeps a page current. It asks for its own URL, and the server answers once that would look different.

/** Makes a node like another, and leaves focus, selection and typed text as they are. */
function morph(old, next) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== next.nodeValue) old.nodeValue = next.nodeValue;
    return;
  }
  if (old.matches(".picker, .toolbar, input[type=checkbox], textarea, output")) return;
  for (const name of new Set([...old.getAttributeNames(), ...next.getAttributeNames()])) {
    if (["open", "style", "aria-busy"].includes(name)) continue;
    if (!next.hasAttribute(name)) old.removeAttribute(name);
    else if (old.getAttribute(name) !== next.getAttribute(name)) old.setAttribute(name, next.getAttribute(name));
  }
  morphChildren(old, next);
}

// A button must never become another one under a finger, so what it does is part of its identity.
const identity = (node) => [node.nodeName, ...["id", "action", "href", "name"].map((name) => node.getAttribute?.(name))].join();

function morphChildren(old, next) {
  const spare = [...old.childNodes];
  const wanted = [...next.childNodes].map((child) => {
    const i = spare.findIndex((candidate) => identity(candidate) === identity(child));
    if (i < 0) return child;
    morph(spare[i], child);
    return spare.splice(i, 1)[0];
  });
  for (const child of spare) child.remove();
  wanted.forEach((child, i) => old.childNodes[i] === child || old.insertBefore(child, old.childNodes[i] ?? null));
}

async function keepCurrent(live) {
  const stale = document.querySelector(".stale");
  let controller;
  // Browsers allow few connections to one server, so hidden tabs give theirs up.
  document.addEventListener("visibilitychange", () => controller?.abort());
  addEventListener("pagehide", () => controller?.abort());
  for (;;) {
    while (document.hidden) await new Promise((wake) => document.addEventListener("visibilitychange", wake, { once: true }));
    const own = (controller = new AbortController());
    // The server answers within 25 seconds. Silence past that is a dead connection.
    const deadline = setTimeout(() => own.abort("silence"), 40_000);
    try {
      const response = await fetch(location.href, { headers: { "Muster-Live": live.dataset.live }, signal: own.signal, cache: "no-store" });
      if (response.headers.has("Muster-Location")) {
        live.replaceChildren();
        location.assign(response.headers.get("Muster-Location"));
        return;
      }
      if (!response.ok) throw new Error(response.statusText);
      if (response.status === 200) {
        showUpdate(live, await response.text());
        live.dataset.live = response.headers.get("Muster-Live");
      }
      stale.hidden = true;
    } catch {
      if (own.signal.aborted && own.signal.reason !== "silence") continue;
      stale.hidden = false;
      await new Promise((wake) => setTimeout(wake, 3000));
    } finally {
      clearTimeout(deadline);
    }
  }
}

const livePart = document.querySelector("[data-live]");
if (livePart) keepCurrent(livePart);

// Anyone can open a public page, so it holds no connection, and asks each minute.
async function refresh(main) {
  const response = await fetch(location.href, { headers: { Accept: "text/html" }, cache: "no-store" }).catch(() => null);
  const next = response?.status < 500 && new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  document.querySelector(".stale").hidden = Boolean(next);
  if (next) morphChildren(main, next);
}

const publicPart = document.querySelector("[data-refresh]");
if (publicPart) setInterval(refresh, 60_000, publicPart);
