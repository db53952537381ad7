// Suggested slugs, fields that depend on a choice, and sending forms once.

function slugOf(name) {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  return plain.replace(/[^a-z0-9_]+/g, "-").replace(/^-|-$/g, "").slice(0, 190);
}

on("input", "input", (input) => {
  const slug = input.form?.querySelector("[data-suggest-from]");
  if (slug?.dataset.suggestFrom !== input.name || slug.value !== (slug.dataset.suggested ?? "")) return;
  slug.value = slug.dataset.suggested = slugOf(input.value);
});

function showRelevant(root) {
  for (const field of root.querySelectorAll("[data-when]")) {
    const [name, ...values] = field.dataset.when.split(" ");
    field.hidden = !values.includes(field.closest("form").elements[name].value);
  }
}
on("change", "form select", (select) => showRelevant(select.form));

function prepare(root) {
  showRelevant(root);
  const wanted = root.querySelector("[aria-invalid=true]") ?? root.querySelector("[data-focus]") ?? root.querySelector("[autofocus]");
  (wanted?.matches("div, fieldset") ? wanted.querySelector("input:not([type=hidden]), select, textarea") ?? wanted : wanted)?.focus();
}
prepare(document);

const dialog = document.querySelector("dialog");
let busy = false;
let leaving = false;
addEventListener("pageshow", () => (leaving = false));

function leaveFor(url) {
  leaving = true;
  if (new URL(url, location).href !== location.href.split("#")[0]) return location.assign(url);
  // A reload adds no step to the history, but some browsers would keep the boxes ticked.
  document.querySelector("#bulk")?.reset();
  location.reload();
}

function sayUnanswered(place) {
  document.querySelector(".flash")?.remove();
  place.prepend(element("p", { className: "notice bad flash offline", role: "alert" }, "Muster did not answer. Try again."));
}

// Escape closes a dialog at once, so what was written in it is kept for as long as the page is.
const drafts = new Map();
const draftKey = (area) => `${area.form.getAttribute("action")} ${area.name}`;
on("input", "dialog textarea", (area) => drafts.set(draftKey(area), area.value));

function restoreDrafts() {
  for (const area of dialog.querySelectorAll("textarea")) area.value = drafts.get(draftKey(area)) ?? area.value;
}

/** Shows a page in the dialog, or goes where the server says. It reports whether the server answered. */
async function inDialog(url, body) {
  busy = true;
  try {
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: { "Muster-Dialog": "1" }, signal: AbortSignal.timeout(30_000) });
    const next = response.headers.get("Muster-Location");
    if (next) {
      leaveFor(next);
      return true;
    }
    if (!response.headers.get("Content-Type")?.startsWith("text/html")) return false;
    // The server never sends a secret back, so a form that is shown again keeps what was typed.
    const secrets = body ? [...dialog.querySelectorAll("input[type=password][autocomplete=off]")] : [];
    dialog.innerHTML = await response.text();
    for (const { name, value } of secrets) Object.assign(dialog.querySelector(".form")?.elements[name] ?? {}, { value });
    // A secret is shown in the place of the form, and the page behind it is out of date.
    dialog.dataset.changed = body && !dialog.querySelector(".form") ? "yes" : "";
    if (!body) restoreDrafts();
    if (!dialog.open) dialog.showModal();
    dialog.querySelector(".form :is(input:not([type=hidden]), select, textarea), .card .button:not(.destroy)")?.focus();
    prepare(dialog);
    return true;
  } catch {
    return false;
  } finally {
    busy = false;
  }
}

on("click", "a[data-dialog]", async (link, event) => {
  if (!dialog || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  link.closest(".menu")?.querySelector("summary").focus();
  closeMenus(null);
  if (!(await inDialog(link.href))) location.assign(link.href);
});

on("submit", "dialog .form, form[data-dialog]", async (form, event) => {
  event.preventDefault();
  if (busy || leaving) return;
  const fields = new URLSearchParams(new FormData(form, event.submitter));
  const url = form.getAttribute("action");
  const answered = await (form.getAttribute("method") === "post" ? inDialog(url, fields) : inDialog(`${url}?${fields}`));
  if (!answered) sayUnanswered(form);
});

// A second click would send the form again, and throw the first answer away.
on("submit", "main .form", (_, event) => {
  if (leaving) event.preventDefault();
  leaving = true;
  // Loading can be stopped, and nothing tells of that.
  setTimeout(() => (leaving = false), 10_000);
});

const oneTap = "main form[method=post]:not(.form)";

// After a tap, another button can move under the finger, such as Resolve or the next alert's Acknowledge.
on("click", `${oneTap} button`, (_, event) => {
  if (event.detail === 0) return;
  const [x, y, time] = JSON.parse(sessionStorage.getItem("tap")) ?? [];
  if (Date.now() - time < 1200 && Math.hypot(event.clientX - x, event.clientY - y) < 48) event.preventDefault();
  else sessionStorage.setItem("tap", JSON.stringify([event.clientX, event.clientY, Date.now()]));
});

on("submit", oneTap, async (form, event) => {
  event.preventDefault();
  if (busy || leaving) return;
  const url = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action");
  event.submitter?.setAttribute("aria-busy", "true");
  if (!(await inDialog(url, new URLSearchParams(new FormData(form, event.submitter))))) sayUnanswered(document.querySelector("main"));
  if (!leaving) event.submitter?.removeAttribute("aria-busy");
});

on("click", "dialog [data-close]", (_, event) => {
  event.preventDefault();
  dialog.close();
});
dialog?.addEventListener("close", () => {
  if (dialog.dataset.changed) location.reload();
  if (!dialog.open) dialog.replaceChildren();
});
