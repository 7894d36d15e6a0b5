// Posts files to be checked, and shows the report. A report is never left beside other files than its own.
import { answer, element, parsed, save, show, showFailure } from "./elements.js";

const form = document.getElementById("upload");
let running;

function forget() {
  running?.abort();
  running = new AbortController();
  show("");
}

async function check() {
  forget();
  const body = new FormData(form), names = body.getAll("file").map(({ name }) => name);
  show(`Checking ${names.join(", ")}…`);
  const { page, downloads } = await (await answer(`${form.action}?format=page`, { method: "POST", body, signal: running.signal })).json();
  show("", ...parsed(page).body.childNodes);
  for (const [title, extension, text] of downloads) {
    const onclick = () => save(new Blob([text]), `${names[0]}.report.${extension}`);
    document.getElementById("downloads").append(element("button", { type: "button", onclick }, title));
  }
}

form.addEventListener("input", forget);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  check().catch((error) => error.name === "AbortError" || showFailure(error));
});
