// Draws a node between what refers to it and what it refers to, from the links that its page lists.
import { counted, element } from "./elements.js";

const MOST = 8, ROW = 34, BOX = 26, WIDTH = 210, GAP = 170, LONGEST = 29;
// Every node has these, so they would only crowd the picture.
const ROUTINE = /^(rdf:type|prov:\w+|sg:(siUnit|qudtUnit)|sh:(resultSeverity|source\w+))$/;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const cut = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
const neighbour = (link, property) => ({ text: link.textContent, href: link.getAttribute("href"), property });

const outgoing = [...document.querySelectorAll("#statements dt")]
  .filter((name) => !ROUTINE.test(name.textContent))
  .flatMap((name) => [...name.nextElementSibling.querySelectorAll("a")].map((link) => neighbour(link, name.textContent)))
  .filter(({ text }) => !/^(arm|mim|sg|rdf):/.test(text));
const by = [...document.querySelectorAll("#incoming th")].findIndex((heading) => heading.textContent === "By");
const incoming = [...document.querySelectorAll("#incoming tbody tr")]
  .filter((row) => row.cells[0].querySelector("a") && !ROUTINE.test(row.cells[by].textContent))
  .map((row) => neighbour(row.cells[0].querySelector("a"), row.cells[by].textContent));

function limited(all, total, href) {
  const shown = all.slice(0, MOST - 1);
  return total > MOST ? [...shown, { text: counted(total - shown.length, "more link"), href, property: "" }] : all;
}

function box({ text, href }, x, y, style = "") {
  const label = shape("text", { x: x + WIDTH / 2, y: y + 4 }, cut(text, LONGEST));
  const frame = shape("rect", { x, y: y - BOX / 2, width: WIDTH, height: BOX, rx: 6 });
  return shape("a", { class: style, ...(href && { href }) }, shape("title", {}, text), frame, label);
}

const arrow = (d) => shape("path", { d, "marker-end": "url(#arrow)" });
const name = ({ property }, x, y, length) => shape("text", { class: "relation", x, y: y - 5 }, cut(property.replace(/^\w+:/, ""), length));

// Left to right on a wide screen.
function across(before, self, after) {
  const height = ROW * Math.max(before.length, after.length) + 10, middle = height / 2 + 3;
  const x = before.length ? WIDTH + GAP + 1 : 1, right = x + WIDTH;
  const at = (index, all) => middle + ROW * (index - (all.length - 1) / 2);
  const parts = [
    ...before.flatMap((node, index) => {
      const y = at(index, before);
      return [arrow(`M${WIDTH + 1} ${y}H${x - 40}C${x - 20} ${y} ${x - 30} ${middle} ${x - 8} ${middle}H${x}`), name(node, WIDTH + 70, y, 23), box(node, 1, y)];
    }),
    ...after.flatMap((node, index) => {
      const y = at(index, after);
      return [arrow(`M${right} ${middle}C${right + 25} ${middle} ${right + 10} ${y} ${right + 35} ${y}H${right + GAP}`), name(node, right + 98, y, 23), box(node, right + GAP, y)];
    }),
  ];
  return [right + 1 + (after.length ? GAP + WIDTH : 0), height, [...parts, box(self, x, middle, "self")]];
}

// Top to bottom on a narrow one.
function down(before, self, after) {
  const at = (row) => 20 + ROW * row, middle = at(before.length), x = 125;
  const parts = [
    ...before.flatMap((node, index) => [arrow(`M${x} ${at(index)}H10V${middle - BOX / 2}`), name(node, 66, at(index), 18), box(node, x, at(index))]),
    ...after.flatMap((node, index) => {
      const y = at(before.length + 1 + index);
      return [arrow(`M10 ${middle}V${y}H${x}`), name(node, 66, y, 18), box(node, x, y)];
    }),
  ];
  return [x + WIDTH + 1, at(before.length + after.length) + 18, [...parts, box(self, 1, middle, "self")]];
}

// A file is the source of all its nodes, which no picture could show.
if ((incoming.length || outgoing.length) && !document.getElementById("verdict")) {
  const total = parseInt(document.querySelector("#incoming summary")?.textContent.replaceAll(",", "") ?? "0");
  const layout = document.querySelector("main").clientWidth > 860 ? across : down;
  const self = { text: document.querySelector("h1").textContent };
  const [width, height, parts] = layout(limited(incoming, total, "#incoming"), self, limited(outgoing, outgoing.length, "#statements"));
  const tip = { id: "arrow", viewBox: "0 0 10 10", refX: 10, refY: 5, markerWidth: 8, markerHeight: 8, orient: "auto" };
  const marker = shape("marker", tip, shape("path", { d: "M0 0L10 5L0 10z" }));
  const picture = shape("svg", { class: "neighbours", width, viewBox: `0 0 ${width} ${height}`, role: "group" }, marker, ...parts);
  const section = element("section", { id: "neighbours" }, element("h2", {}, "Neighbours"), element("div", { className: "scroll figure" }, picture));
  document.querySelector("#statements, #incoming").before(section);
  for (const link of picture.querySelectorAll("[href^='#']")) {
    link.addEventListener("click", () => (document.querySelector(link.getAttribute("href")).open = true));
  }
}
