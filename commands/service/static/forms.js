// Sends a form without leaving its page, so that what was typed and the chosen file are still there afterwards.

for (const form of document.querySelectorAll("form[data-stays]")) {
  const result = form.querySelector(".result");
  let working = false;

  // What was shown is no longer what would be recorded.
  form.addEventListener("input", ({ target }) => {
    target.removeAttribute("aria-invalid");
    if (target.matches("[data-harmless]") || result.querySelector("[data-fields^=cell]")) return;
    if (target.matches("[data-starts-over]") || !result.querySelector("[data-editor]")) result.replaceChildren();
    result.querySelector("[name=confirm]")?.remove();
    result.querySelector("[data-editor] + div")?.classList.add("stale");
  });

  form.addEventListener("submit", async (event) => {
    if (event.submitter?.name === "download") return;
    event.preventDefault();
    if (working) return;
    working = true;
    const fields = new FormData(form, event.submitter);
    form.setAttribute("aria-busy", "true");
    try {
      await send(form, fields, result);
    } catch {
      say(result, "There was no answer, or the file has changed since you chose it. Try again: it will count only once.");
    } finally {
      working = false;
      form.removeAttribute("aria-busy");
    }
  });
}

async function send(form, fields, result) {
  const body = form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields);
  const response = await fetch(form.getAttribute("action"), { method: "POST", body, headers: { "Trueup-Script": "1" } });
  if (response.status === 204) return location.assign(response.headers.get("Location"));
  if (response.redirected) return say(result, "You are signed out. Sign in on another tab, then load this page again.");
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const answer = page.getElementById("result");
  if (!answer) return say(result, "The service failed, and nothing is recorded. Its log has the place.");
  // A mapping that is being edited outlasts a refusal that came without it.
  if (result.querySelector("[data-editor]") && !answer.querySelector("[data-editor]")) {
    result.querySelector("[data-editor] + div").replaceChildren(...answer.childNodes);
  } else {
    result.replaceChildren(...answer.childNodes);
  }
  for (const name of result.querySelector("[data-fields]")?.dataset.fields.split(" ") ?? []) {
    if (name) form.elements[name]?.setAttribute("aria-invalid", "true");
  }
  result.focus();
}

function say(result, text) {
  const note = Object.assign(document.createElement("p"), { className: "box bad said", textContent: text });
  note.setAttribute("role", "alert");
  result.querySelector(".said")?.remove();
  result.prepend(note);
}
