// Sends the form without leaving the page, so that the chosen file is still there to confirm.
const form = document.getElementById("upload");
const result = document.getElementById("result");

form.addEventListener("change", () => result.replaceChildren());
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new FormData(form, event.submitter);
  result.textContent = "Working…";
  try {
    const response = await fetch("/upload", { method: "POST", body });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    result.replaceChildren(...page.getElementById("result").childNodes);
  } catch {
    result.textContent = "There was no answer. Sign in and send the file again; it will count only once.";
  }
});
