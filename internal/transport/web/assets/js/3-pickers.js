// The combobox that picks teams, people and resources, and the search in the team filter.

const searches = new WeakMap();

/** Returns what matches an input's text, or null if that has changed since. */
async function search(input) {
  searches.get(input)?.abort();
  const controller = new AbortController();
  searches.set(input, controller);
  try {
    const response = await fetch(`${input.dataset.pick}&q=${encodeURIComponent(input.value)}`, { signal: controller.signal });
    return response.ok ? await response.json() : [];
  } catch {
    return null;
  }
}

const optionsOf = (input) => input.parentElement.querySelector(".options");

function highlight(input, option) {
  for (const other of optionsOf(input).children) other.ariaSelected = String(other === option);
  if (option) input.setAttribute("aria-activedescendant", option.id);
  else input.removeAttribute("aria-activedescendant");
  option?.scrollIntoView({ block: "nearest" });
}

function closeOptions(input) {
  searches.get(input)?.abort();
  optionsOf(input).hidden = true;
  input.ariaExpanded = "false";
  highlight(input, null);
}

async function offer(input) {
  highlight(input, null);
  const found = await search(input);
  if (!found) return;
  const chosen = [...input.parentElement.querySelectorAll(".chip input")].map((chip) => chip.value);
  const options = found.filter(({ value }) => !chosen.includes(value)).map(({ value, label, hint }, i) => {
    const option = element("li", { id: `${input.id}-${i}`, role: "option" }, element("span", {}, label), element("span", { className: "muted" }, hint));
    Object.assign(option.dataset, { value, label });
    return option;
  });
  const list = optionsOf(input);
  list.replaceChildren(...(options.length ? options : [element("li", { role: "option", ariaDisabled: "true", className: "muted" }, "Nothing matches")]));
  list.hidden = false;
  input.ariaExpanded = "true";
  highlight(input, input.value ? options[0] : null);
}

function choose(input, { dataset: { value, label } }) {
  if (!("many" in input.dataset)) input.parentElement.querySelector(".chip")?.remove();
  input.before(element("span", { className: "chip" }, label,
    element("input", { type: "hidden", name: input.name, value }),
    element("button", { type: "button", ariaLabel: `Remove ${label}` }, "×")));
  input.value = "";
  closeOptions(input);
}

for (const type of ["input", "click"]) on(type, "[role=combobox]", offer);
// A list that closed as the button below it was pressed would move that button away from the pointer.
on("focusout", "[role=combobox]", (input) => input.matches("dialog:active *") || closeOptions(input));
document.addEventListener("click", (event) => {
  for (const input of document.querySelectorAll("[role=combobox][aria-expanded=true]")) {
    if (input !== event.target) closeOptions(input);
  }
});
on("mousedown", ".options", (_, event) => event.preventDefault());
on("click", ".options [data-value]", (option) => choose(option.closest(".picker").querySelector("[role=combobox]"), option));
on("click", ".chip button", (button) => {
  button.closest(".picker").querySelector("[role=combobox]").focus();
  button.parentElement.remove();
});

on("keydown", "[role=combobox]", (input, event) => {
  const list = optionsOf(input);
  const options = [...list.querySelectorAll("[data-value]")];
  const current = options.findIndex((option) => option.ariaSelected === "true");
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && list.hidden) offer(input);
  else if (step) highlight(input, options.at(Math.max(current + step, -1) % options.length));
  else if (event.key === "Enter" && current >= 0) choose(input, options[current]);
  else if (event.key === "Escape" && !list.hidden) closeOptions(input);
  else if (event.key === "Backspace" && !input.value && input.previousElementSibling) input.previousElementSibling.remove();
  else return;
  event.preventDefault();
});

async function searchFilter(input) {
  const found = await search(input);
  if (!found) return;
  const buttons = found.map(({ value, label }) => element("button", { className: "button", name: "filter", value: `team:${value}` }, label));
  input.form.querySelector(".found").replaceChildren(...(buttons.length ? buttons : [element("p", { className: "hint" }, "No team matches")]));
  return buttons[0];
}
on("input", "#team-filter input", searchFilter);
on("keydown", "#team-filter input", async (input, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  (await searchFilter(input))?.click();
});
