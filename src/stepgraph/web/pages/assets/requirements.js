// Filters the tree of requirements by status and by text. The address keeps the filter, so that it can be shared.
import { counted } from "./elements.js";

const form = document.getElementById("filters");
const items = [...document.querySelectorAll("#tree li")].map((item) => {
  const row = item.querySelector(".row");
  return { item, row, statuses: row.dataset.status.split(" "), text: row.querySelector(".part").textContent.toLowerCase() };
});

function filter() {
  const fields = new FormData(form);
  const wanted = fields.getAll("status"), words = fields.get("text").toLowerCase().split(/\s+/).filter(Boolean);
  const isFiltered = wanted.length + words.length > 0, above = new Set();
  let found = 0;
  // From the end, so that a row comes after all that is below it.
  for (const { item, row, statuses, text } of items.toReversed()) {
    const matches = (!wanted.length || statuses.some((status) => wanted.includes(status))) && words.every((word) => text.includes(word));
    found += matches;
    item.hidden = !matches && !above.has(item);
    row.classList.toggle("context", !matches);
    if (isFiltered && above.has(item)) item.firstElementChild.open = true;
    if (!item.hidden) above.add(item.parentElement.closest("li"));
  }
  document.querySelector("#tree [role=status]").textContent = `${isFiltered ? `${found.toLocaleString("en")} of ` : ""}${counted(items.length, "row")}`;
  const query = new URLSearchParams([...fields].filter(([, value]) => value)).toString();
  history.replaceState(null, "", query ? `#${query}` : location.pathname + location.search);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("status") && !given.has("text")) return;
  for (const box of form.querySelectorAll("[name=status]")) box.checked = given.getAll("status").includes(box.value);
  form.elements.text.value = given.get("text") ?? "";
  filter();
}

if (form) {
  for (const input of form.elements) input.hidden = false;
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  addEventListener("hashchange", readAddress);
  readAddress();
}
