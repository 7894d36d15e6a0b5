// Asks the server for the variant after each choice, and puts it in place. The page's address is always the variant's.
import { answer, element, parsed, save } from "./elements.js";

const frame = document.getElementById("configurator");
const form = () => document.getElementById("choice");
// Standards and what the choice includes are checked too, but are not selected: another option may replace them.
const selected = new Set(JSON.parse(form().dataset.selected));
const asked = { open: new Set(new FormData(form()).getAll("open")), why: new Set() };
let running;

function address(withAsked) {
  const fields = new FormData(form()), pairs = [...selected].map((option) => ["select", option]);
  for (const name of ["date", "root"]) if (fields.get(name)) pairs.push([name, fields.get(name)]);
  for (const [name, values] of withAsked ? Object.entries(asked) : []) pairs.push(...[...values].map((value) => [name, value]));
  return location.pathname + (pairs.length ? `?${new URLSearchParams(pairs)}` : "");
}

function enhance() {
  document.getElementById("show").hidden = true;
  // Only a secure page may use the clipboard; elsewhere it stays a link.
  if (navigator.clipboard) document.getElementById("share").textContent = "Copy link";
}

function replace(fresh) {
  const { name, value, id } = document.activeElement, focusedGroup = document.activeElement.closest("details")?.id;
  for (const group of frame.querySelectorAll("details.options:not([data-unsent])")) {
    const same = fresh.querySelector(`#${group.id}:not([data-unsent])`);
    if (same) same.open = group.open;
  }
  const hadFocus = frame.contains(document.activeElement);
  frame.replaceChildren(...fresh.childNodes);
  enhance();
  const control = [...form().elements].find((each) => name && each.name === name && (each.value === value || each.type === "date"));
  if (hadFocus) (control ?? document.getElementById(id) ?? document.getElementById(focusedGroup)?.firstElementChild)?.focus({ preventScroll: true });
  document.dispatchEvent(new Event("variant"));
}

function showFailure(error) {
  if (error.name === "AbortError") return;
  frame.ariaBusy = null;
  document.querySelector("#outcome [role=status]").replaceChildren(element("span", { className: "notice bad", role: "alert" }, error.message));
}

function refresh() {
  running?.abort();
  running = new AbortController();
  frame.ariaBusy = "true";
  history.replaceState(null, "", address(false));
  answer(address(true), { signal: running.signal, headers: { Accept: "*/*" } })
    .then((response) => response.text())
    .then((html) => {
      replace(parsed(html).getElementById("configurator"));
      frame.ariaBusy = null;
    })
    .catch(showFailure);
}

frame.addEventListener("change", ({ target }) => {
  if (target.type === "radio") for (const rival of document.getElementsByName(target.name)) selected.delete(rival.value);
  if (target.name.startsWith("select-") && target.value) selected[target.checked ? "add" : "delete"](target.value);
  // A date changes with each digit that is typed.
  if (target.type !== "date" || !target.value.startsWith("0")) refresh();
});
frame.addEventListener("toggle", ({ target }) => {
  if (!target.open || !target.dataset.unsent) return;
  asked.open.add(target.dataset.unsent);
  refresh();
}, true);
frame.addEventListener("submit", (event) => {
  event.preventDefault();
  asked[event.submitter?.name]?.add(event.submitter.value);
  refresh();
});
frame.addEventListener("click", async (event) => {
  const link = event.target;
  if (link.id === "share" && navigator.clipboard) {
    event.preventDefault();
    link.textContent = await navigator.clipboard.writeText(link.href).then(() => "Copied", () => "Copy the page's address");
  } else if (link.id === "step") {
    // A browser says nothing when a link's download fails, so the file is fetched first.
    event.preventDefault();
    await answer(link.href)
      .then(async (response) => save(await response.blob(), /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))[1]))
      .catch(showFailure);
  }
});
enhance();
