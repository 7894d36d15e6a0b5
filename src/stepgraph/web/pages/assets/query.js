// The query page. An unchanged named query runs by its own route, which takes parameters and arranges the rows.
import { answer, counted, element, save, show, showFailure, table } from "./elements.js";
import { Editor } from "./sparql_editor.js";

const MOST_SHOWN = 1000;
const LONGEST_LINK = 6000;
const VOCABULARY = /^https:\/\/w3id\.org\/stepgraph\/(arm|mim|sg)#([\w.-]+)$/;
const form = document.getElementById("editor");
const text = document.getElementById("text");
const downloads = [...form.querySelectorAll("[data-format]")];
const { root, home, named, prefixes } = form.dataset;
const endpoint = `${home}sparql`;
// Without the terms, the editor still completes keywords and variables.
const terms = answer(`${home}download/terms.json`).then((response) => response.json()).catch(() => []);
const editor = new Editor(text, prefixes.split(" "), terms);
let running;

const isNamed = () => Boolean(named) && text.value === text.defaultValue;

function parameters() {
  const filled = [...form.querySelectorAll("[data-parameter]")].filter((input) => input.value.trim());
  return filled.map((input) => [input.dataset.parameter, input.value.trim()]);
}

function address(...more) {
  const pairs = isNamed() ? parameters() : [["query", text.value]];
  return `${isNamed() ? named : endpoint}?${new URLSearchParams([...pairs, ...more])}`;
}

function link(iri) {
  const term = VOCABULARY.exec(iri);
  if (term) return element("a", { href: `${home}ontology/${term[1]}/${term[2]}` }, `${term[1]}:${term[2]}`);
  if (iri.startsWith(root)) return element("a", { href: iri }, iri.slice(root.length) || iri);
  return /^https?:\/\//i.test(iri) ? element("a", { href: iri, rel: "noreferrer" }, iri) : iri;
}

function cell(term) {
  if (!term) return "";
  if (term.type === "uri") return link(term.value);
  if (term.type === "triple") return JSON.stringify(term.value);
  if (term.datatype?.endsWith("#double") && Number.isFinite(Number(term.value))) return String(Number(Number(term.value).toPrecision(12)));
  return term.type === "bnode" ? `_:${term.value}` : term.value;
}

function showRows({ head, results }) {
  const rows = results.bindings;
  // A named query has columns that only some data fills.
  const columns = head.vars.filter((name) => !isNamed() || rows.some((row) => row[name]));
  const shown = rows.slice(0, MOST_SHOWN).map((row) => {
    const indent = isNamed() && row.level ? "\u2003".repeat(Math.min(Number(row.level.value) || 0, 20)) : "";
    return columns.map((name) => (name === "part" && indent ? indent + (row.part?.value ?? "") : cell(row[name])));
  });
  const cut = rows.length > MOST_SHOWN ? `; the first ${MOST_SHOWN} are shown, and the CSV has all` : "";
  show(counted(rows.length, "row") + cut, ...(rows.length ? [table(columns, shown)] : []));
}

async function run() {
  running?.abort();
  running = new AbortController();
  show("Running…");
  editor.paint();
  const request = { signal: running.signal, headers: { Accept: "application/sparql-results+json, text/turtle;q=0.9" } };
  const response = await (isNamed()
    ? answer(address(), request)
    : answer(endpoint, { ...request, method: "POST", body: new URLSearchParams({ query: text.value }) }));
  if (response.headers.get("Content-Type").includes("json")) {
    const found = await response.json();
    if ("boolean" in found) show("", element("p", { className: "notice" }, found.boolean ? "Yes" : "No"));
    else showRows(found);
  } else show("Triples", element("pre", {}, await response.text()));
  const warnings = JSON.parse(response.headers.get("Stepgraph-Warnings") ?? "[]");
  document.getElementById("results").prepend(...warnings.map((warning) => element("p", { className: "notice warn" }, warning)));
}

function showFault(error) {
  if (error.name === "AbortError") return;
  const place = /^query:(\d+)(?::(\d+))?: /.exec(error.message);
  if (!place) return showFailure(error);
  editor.showFault(Number(place[1]), Number(place[2] ?? 1));
  showFailure(new Error(`Line ${place[1]}${place[2] ? `, column ${place[2]}` : ""}: ${error.message.slice(place[0].length)}`));
}

// A browser says nothing when a link's download fails, so the answer is fetched first.
async function download(link) {
  const format = ["format", link.dataset.format];
  const response = await (isNamed()
    ? answer(address(format))
    : answer(endpoint, { method: "POST", body: new URLSearchParams([["query", text.value], format]) }));
  save(await response.blob(), /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))?.[1] ?? link.download);
}

// It opens this page with the query, and runs it. A long one goes after the #, which no server or proxy sees.
function sharedLink() {
  const state = isNamed() ? [["named", named.split("/").pop()], ...parameters()] : [["query", text.value]];
  const fields = new URLSearchParams([...state, ["run", "1"]]).toString();
  return `${root}query${fields.length < LONGEST_LINK ? "?" : "#"}${fields}`;
}

async function share() {
  const field = document.querySelector("#link input");
  field.value = sharedLink();
  field.parentElement.hidden = false;
  field.select();
  // Only a secure page may use the clipboard; elsewhere the link is left selected.
  const isCopied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  document.getElementById("status").textContent = isCopied ? "The link is copied." : "Copy the link below.";
}

function update() {
  const givesTriples = /^(?:\s|PREFIX\s+\S+\s*<[^>]*>|BASE\s*<[^>]*>)*(?:CONSTRUCT|DESCRIBE)/i.test(text.value.replace(/^\s*#.*$/gm, ""));
  for (const link of downloads) link.href = address(["format", link.dataset.format]);
  downloads.at(-1).hidden = !givesTriples;
  document.getElementById("link").hidden = true;
  document.getElementById("edited")?.toggleAttribute("hidden", isNamed());
  document.getElementById("parameters")?.toggleAttribute("hidden", !isNamed());
}

form.addEventListener("input", update);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  history.replaceState(null, "", `${home}${sharedLink().slice(root.length)}`);
  run().catch(showFault);
});
text.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
for (const link of downloads) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    download(link).catch(showFault);
  });
}
Object.assign(document.getElementById("share"), { hidden: false, onclick: share });

// The history keeps the text, so that going back to this page finds it as it was left.
const keepText = () => history.replaceState({ text: text.value }, "");
text.addEventListener("blur", keepText);
document.querySelector("aside").addEventListener("click", keepText);

function open(fields) {
  const given = new URLSearchParams(fields);
  const linked = given.get("query") ?? text.defaultValue;
  text.value = history.state?.text ?? linked;
  editor.paint();
  update();
  if (given.has("run") && text.value === linked) run().catch(showFault);
}

const hasQuery = () => new URLSearchParams(location.hash.slice(1)).has("query");
addEventListener("hashchange", () => (hasQuery() || history.state) && open(location.hash.slice(1)));
open(hasQuery() ? location.hash.slice(1) : location.search);
