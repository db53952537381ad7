// Holds a list of alerts still while someone may be about to press a row. New alerts are announced, and join it afterwards.

const alertRows = (root = document) => [...root.querySelectorAll("#alerts li")];
const rowIDs = (root) => alertRows(root).map((row) => row.id).join();
const arrivals = element("div", { className: "arrivals", role: "status" });
document.querySelector("main")?.append(arrivals);

// A finger cannot be seen until it lands, so it counts as near for a while after each touch, and after a page has loaded.
const fingerNear = 10_000;
let touchedAt = matchMedia("(pointer: coarse)").matches ? performance.now() : -Infinity;
let movedAt = -Infinity;
let pointerInList = false;
let withheld = null;

addEventListener("pointerdown", (event) => event.pointerType === "mouse" || (touchedAt = performance.now()), true);
addEventListener("pointerover", (event) => (pointerInList = event.pointerType === "mouse" && Boolean(event.target.closest?.("#alerts"))), true);
document.documentElement.addEventListener("pointerleave", () => (pointerInList = false));

function inUse() {
  return pointerInList || performance.now() - touchedAt < fingerNear || Boolean(document.querySelector("#alerts :is(:checked, :focus-visible)"));
}

/** Gives the next page the rows that are shown now, each with its new content. It returns how many it has left out. */
function keepRows(next) {
  const fresh = new Map(alertRows(next).map((row) => [row.id, row]));
  const kept = document.querySelector("#alerts").cloneNode(true);
  for (const row of alertRows()) row.style.height ||= `${row.getBoundingClientRect().height}px`;
  for (const row of alertRows(kept)) {
    const now = fresh.get(row.id);
    fresh.delete(row.id);
    // A row that is selected keeps its box, so that the selection does not shrink unseen.
    if (now && (now.querySelector("input") || !row.querySelector("input"))) row.replaceWith(now);
    else row.classList.add("gone");
  }
  const total = next.querySelector("#alerts .total");
  kept.querySelector(".total")?.replaceChildren(total?.textContent ?? "0 alerts");
  next.querySelector("#alerts").replaceWith(kept);
  // Older rows only move up from the next page.
  return [...fresh.keys()].filter((id) => id > alertRows()[0].id).length;
}

function showUpdate(live, html, force) {
  const next = element("template", { innerHTML: html }).content;
  const before = rowIDs();
  const hold = !force && before !== "" && next.querySelector("#alerts") && inUse();
  withheld = hold ? () => showUpdate(live, html, true) : null;
  announce(hold ? keepRows(next) : 0);
  if (!hold) for (const row of alertRows()) row.style.height = "";
  morphChildren(live, next);
  if (before !== "" && before !== rowIDs()) movedAt = performance.now();
  countSelected();
}

function announce(count) {
  const text = count === 0 ? "" : `Show ${count} new alert${count === 1 ? "" : "s"}`;
  if (text === arrivals.textContent) return;
  arrivals.replaceChildren(...(text ? [element("button", { className: "button primary", type: "button" }, text)] : []));
}

on("click", ".arrivals button", () => {
  withheld?.();
  scrollTo(0, 0);
});
setInterval(() => inUse() || withheld?.(), 500);

// Rows can still move just before a finger lands. That press was meant for another row.
addEventListener("click", (event) => {
  if (event.detail === 0 || performance.now() - movedAt > 1000 || !event.target.closest?.("#alerts li :is(button, input)")) return;
  event.preventDefault();
  event.stopPropagation();
  document.querySelector(".flash")?.remove();
  document.querySelector("main").prepend(element("p", { className: "notice warn flash", role: "alert" }, "The list has just changed, so nothing was done."));
}, true);
