// Shows what a source's templates make of its latest alerts, as they are typed.

let messagePreviewTimer;
let messagePreviewRequest;

async function previewMessage(form, target) {
  messagePreviewRequest?.abort();
  messagePreviewRequest = new AbortController();
  const query = new URLSearchParams({ title: form.elements.title.value, body: form.elements.body.value });
  const url = `${new URL(form.action).pathname}/preview?${query}`;
  try {
    const response = await fetch(url, { signal: messagePreviewRequest.signal, cache: "no-store", redirect: "error" });
    if (!response.ok) throw new Error(response.statusText);
    target.innerHTML = await response.text();
  } catch (error) {
    if (error.name !== "AbortError") target.replaceChildren(element("p", { className: "notice warn" }, "There is no preview, because Muster did not answer."));
  }
}

on("input", "form input, form textarea", (field) => {
  const target = field.form.parentElement.querySelector("#message-preview");
  if (!target) return;
  clearTimeout(messagePreviewTimer);
  messagePreviewTimer = setTimeout(previewMessage, 250, field.form, target);
});
