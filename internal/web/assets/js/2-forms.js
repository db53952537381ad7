// Suggested slugs, fields that depend on a choice, and forms in a dialog.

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

/** Shows a page in the dialog, or goes where the server says. It reports whether the server answered. */
async function inDialog(url, body) {
  busy = true;
  try {
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: { "Muster-Dialog": "1" } });
    const next = response.headers.get("Muster-Location");
    if (next) {
      location.assign(next);
      return true;
    }
    if (!response.headers.get("Content-Type")?.startsWith("text/html")) return false;
    dialog.innerHTML = await response.text();
    // A secret is shown in the place of the form, and the page behind it is out of date.
    dialog.dataset.changed = body && !dialog.querySelector(".form") ? "yes" : "";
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
  if (busy) return;
  const fields = new URLSearchParams(new FormData(form, event.submitter));
  const url = form.getAttribute("action");
  const answered = await (form.getAttribute("method") === "post" ? inDialog(url, fields) : inDialog(`${url}?${fields}`));
  if (!answered && !form.querySelector(".offline")) {
    form.prepend(element("p", { className: "notice bad offline", role: "alert" }, "Muster did not answer. Try again."));
  }
});

on("click", "dialog [data-close]", (_, event) => {
  event.preventDefault();
  dialog.close();
});
dialog?.addEventListener("close", () => {
  if (dialog.dataset.changed) location.reload();
  if (!dialog.open) dialog.replaceChildren();
});
