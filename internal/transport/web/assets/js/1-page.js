// What every page has: menus, keys, copying, and the bulk bar. Listeners are on the document, since pages change in place.

/** Calls a handler for events on, or inside, the elements that match a selector. */
function on(type, selector, handler) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handler(element, event);
  });
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}
for (const type of ["click", "focusin"]) document.addEventListener(type, (event) => closeMenus(event.target));

document.addEventListener("keydown", (event) => {
  const menu = event.target.closest(".menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
  const typing = event.target.closest("input:not([type=checkbox]), textarea, select, dialog");
  if (typing || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find((c) => c.getAttribute("aria-keyshortcuts") === event.key);
  if (!control) return;
  event.preventDefault();
  control.focus();
  if (!control.matches("input")) control.click();
});

on("click", "[data-copy]", async (button) => {
  const text = button.parentElement.querySelector("pre");
  getSelection().selectAllChildren(text);
  // Over plain HTTP there is no clipboard to write to.
  const copied = await navigator.clipboard?.writeText(text.textContent).then(() => true, () => false);
  button.textContent = copied || document.execCommand("copy") ? "Copied" : "Selected";
});

on("change", ".toolbar select", (select) => {
  sessionStorage.setItem("focus", select.name);
  select.form.requestSubmit();
});
[...document.querySelectorAll(".toolbar select")].find((select) => select.name === sessionStorage.getItem("focus"))?.focus();
sessionStorage.removeItem("focus");

on("click", "[data-dismiss]", (button) => button.closest(".flash").remove());

const bulkBoxes = () => [...document.querySelectorAll("input[form=bulk]")];

function countSelected() {
  const count = bulkBoxes().filter((box) => box.checked).length;
  const output = document.querySelector(".bulk output");
  if (output) output.textContent = `${count} selected`;
  for (const all of document.querySelectorAll("[data-select-all]")) all.checked = count > 0 && count === bulkBoxes().length;
}
on("change", "input[form=bulk]", countSelected);
on("change", "[data-select-all]", (all) => {
  for (const box of bulkBoxes()) box.checked = all.checked;
  countSelected();
});
on("reset", ".bulk", () => setTimeout(countSelected));
addEventListener("pageshow", countSelected);

const currentTab = document.querySelector(".tabs [aria-current]");
if (currentTab) currentTab.parentElement.scrollLeft = currentTab.offsetLeft - 100;

const browserZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
const zoneOffer = document.querySelector(".zone-offer");
// Clocks are compared, since one zone can have several names.
const clockIn = (timeZone) => new Date().toLocaleString("en", { timeZone, hour: "numeric", minute: "numeric", day: "numeric" });
if (zoneOffer && clockIn(zoneOffer.dataset.zone) !== clockIn(browserZone)) {
  const link = zoneOffer.querySelector("a");
  link.textContent = `Use ${browserZone}`;
  link.search = new URLSearchParams({ time_zone: browserZone });
  zoneOffer.hidden = false;
}
// A browser that hides its zone says UTC.
const zoneOfInvited = document.querySelector('form[action^="/sign-in/link/"] [name=time_zone]');
if (zoneOfInvited && !/^(UTC|Etc\/)/.test(browserZone)) zoneOfInvited.value ||= browserZone;
