// The 3D view. Choosing a component, requirement, tolerance, dimension or datum on the page lights it, and the reverse.
import { Camera, VIEWS } from "./camera.js";
import { answer, counted, element } from "./elements.js";
import { steer } from "./gestures.js";
import { readModel } from "./glb.js";
import { Renderer } from "./renderer.js";

const LABEL = "The model. Arrow keys turn it, plus and minus zoom, Enter picks what is in the middle, N and P the next and previous piece.";
const MOST_LOSSES = 3, LOSSES_FORGOTTEN_MS = 20000;
const figure = document.getElementById("model");
const stage = figure.querySelector(".stage");
const status = figure.querySelector("[role=status]");
const rowOf = (item) => item.querySelector(".row");
const words = (text) => (text ? text.split(" ") : []);
const beginsWith = (path, start) => start.every((part, index) => path[index] === part);

function pathOf(item) {
  const above = item.parentElement.closest("li[data-part]");
  return [...(above ? pathOf(above) : []), item.dataset.part];
}

// What a row is called, for its button and for the line under the model.
function nameOf(row) {
  return row.dataset.name ?? (row.querySelector(".part > *") ?? row.cells[0]).textContent.trim();
}

function facesOf({ mesh }) {
  return mesh.pieces.filter(({ isLines }) => !isLines).flatMap(({ records }) => records.map(({ number }) => number));
}

class ModelView {
  constructor(model) {
    Object.assign(this, { model, everyInstance: model.instances, lit: new Map(), chosen: [], losses: 0, step: -1 });
    this.camera = new Camera(model);
    this.attachCanvas();
    const buttons = Object.keys(VIEWS).map((name) => element("button", { type: "button", onclick: () => this.frame(name) }, name));
    stage.append(element("div", { className: "views" }, ...buttons));
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.clear());
    document.addEventListener("variant", () => this.readPage());
    new ResizeObserver(() => this.redraw()).observe(stage);
    this.frame("Iso");
    this.readPage();
    const rows = [...document.querySelectorAll("[data-lit-at-start] [data-parts]")];
    if (rows.length) this.lightParts(rows);
  }

  attachCanvas() {
    const canvas = element("canvas", { tabIndex: 0, role: "img", ariaLabel: LABEL });
    this.renderer = new Renderer(canvas, this.model);
    const hadFocus = document.activeElement === this.canvas;
    stage.firstElementChild.replaceWith((this.canvas = canvas));
    if (hadFocus) canvas.focus();
    steer(canvas, this.camera, () => this.redraw(), (x, y) => this.showPicked(this.renderer.pick(this.camera, x, y)));
    canvas.addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey }) => {
      const direction = { n: 1, p: -1 }[key.toLowerCase()];
      if (direction && !ctrlKey && !metaKey && !altKey) this.pickNext(direction);
    });
    // A browser need not give a lost context back, so a new canvas takes its place once the page is in sight.
    canvas.addEventListener("webglcontextlost", () => requestAnimationFrame(() => this.recover()));
  }

  recover() {
    setTimeout(() => this.losses--, LOSSES_FORGOTTEN_MS);
    try {
      if (++this.losses > MOST_LOSSES) throw new Error("the browser keeps dropping its graphics; load the page again");
      this.attachCanvas();
      this.redraw();
    } catch (error) {
      fail(error);
    }
  }

  // A configurator names the usages that its variant leaves out, and brings new rows.
  readPage() {
    const leftOut = new Set(words(document.querySelector("[data-left-out]")?.dataset.leftOut));
    this.model.instances = this.everyInstance.filter(({ usages }) => !usages.some((usage) => leftOut.has(usage)));
    const tops = new Set(this.everyInstance.map(({ path }) => path[0]));
    this.items = [...document.querySelectorAll("li[data-part]")].filter((item) => tops.has(pathOf(item)[0]));
    this.annotations = [...document.querySelectorAll("tr[data-records]")];
    this.aboutParts = [...document.querySelectorAll("[data-parts]")];
    for (const item of this.items) this.offer(rowOf(item), () => this.lightPath(item));
    for (const row of this.annotations) this.offer(row, () => this.lightRecords(row));
    for (const row of this.aboutParts) this.offer(row, () => this.lightParts([row]));
    figure.dataset.pieces = this.model.instances.length;
    this.clear();
  }

  get aspect() {
    return this.canvas.clientWidth / this.canvas.clientHeight;
  }

  frame(name) {
    this.isZoomedToLit = false;
    this.camera.frame(VIEWS[name], this.aspect);
    this.redraw();
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      const { canvas } = this;
      const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      this.pending = undefined;
      this.renderer.draw(this.camera, this.lit);
      if (figure.dataset.state !== "failed") figure.dataset.state = "drawn";
    });
  }

  // A row is chosen by a click anywhere but on a link or its arrow, or by its button.
  offer(row, light) {
    if (row.classList.contains("pickable")) return;
    const button = element("button", { type: "button", className: "light", ariaLabel: `Show ${nameOf(row)} in the model`, title: "Show in the model" });
    (row.cells?.[0] ?? row.firstElementChild).prepend(button);
    row.classList.add("pickable");
    row.addEventListener("click", (event) => {
      if (event.target.closest("a, .arrow") || (event.target === row && !event.detail)) return;
      event.preventDefault();
      if (this.chosen.length === 1 && this.chosen[0] === row) return this.clear();
      light();
      this.zoomToLit();
    });
  }

  zoomToLit() {
    if (this.lit.size || this.isZoomedToLit) this.camera.fit(this.aspect, this.lit);
    this.isZoomedToLit = this.lit.size > 0;
  }

  show(lit, rows, ...text) {
    for (const row of this.chosen) row.removeAttribute("aria-current");
    for (const row of rows) row.setAttribute("aria-current", "true");
    Object.assign(this, { lit: new Map(lit), chosen: rows });
    status.replaceChildren(...text);
    this.redraw();
  }

  clear() {
    const isWhole = this.model.instances.length === this.everyInstance.length;
    const size = this.camera.size.map((value) => Number(value.toPrecision(3))).join(" × ");
    const gaps = this.model.notes.length ? ` Not drawn: ${this.model.notes.slice(0, 3).join("; ")}${this.model.notes.length > 3 ? "; …" : "."}` : "";
    this.show([], [], `${isWhole ? `About ${size} mm` : "The chosen variant"}. Drag turns it, Shift-drag moves it.${gaps}`);
    this.zoomToLit();
  }

  lightInstances(rows, isWanted) {
    const found = this.model.instances.filter(isWanted), name = rows.length > 3 ? counted(rows.length, "part") : rows.map(nameOf).join(", ");
    this.show(found.map((instance) => [instance, null]), rows, found.length ? `${name}: ${counted(found.length, "piece")} lit` : `${name} is not in the model`);
  }

  lightPath(item) {
    const path = pathOf(item);
    this.lightInstances([rowOf(item)], (instance) => beginsWith(instance.path, path));
  }

  lightParts(rows) {
    const parts = new Set(rows.flatMap(({ dataset }) => words(dataset.parts)));
    this.lightInstances(rows, ({ path }) => path.some((part) => parts.has(part)));
  }

  lightRecords(row) {
    const { file, records } = row.dataset;
    const numbers = records === "all" ? null : new Set(words(records).map(Number));
    const inFile = this.model.instances.filter(({ mesh }) => mesh.file === file);
    const drawn = (isLines) => {
      const all = inFile.flatMap(({ mesh }) => mesh.pieces.filter((piece) => piece.isLines === isLines).flatMap((piece) => piece.records));
      return new Set(all.map(({ number }) => number).filter((number) => numbers.has(number))).size;
    };
    const counts = numbers ? [[drawn(false), "face"], [drawn(true), "edge"]].filter(([count]) => count) : [];
    const extent = numbers ? counts.map((pair) => counted(...pair)).join(" and ") : "The whole part is";
    this.show(extent ? inFile.map((instance) => [instance, numbers]) : [], [row], extent ? `${extent} lit` : "What it applies to is not in the model");
  }

  // Through the components of an assembly, or the faces of a single part.
  pickNext(direction) {
    const { instances } = this.model;
    const all = instances.length === 1 ? facesOf(instances[0]).map((face) => ({ instance: instances[0], face })) : instances.map((instance) => ({ instance }));
    this.step = this.step < 0 && direction < 0 ? all.length - 1 : (this.step + direction + all.length) % all.length;
    this.showPicked(all[this.step]);
  }

  showPicked(picked) {
    if (!picked) return this.clear();
    const { instance, face } = picked, { path, mesh, name, designator } = instance;
    const item = this.items.filter((each) => beginsWith(path, pathOf(each))).at(-1);
    const onFace = ({ dataset }) => path.length === 1 && dataset.file === mesh.file && words(dataset.records).includes(String(face));
    const annotations = this.annotations.filter(onFace);
    const about = this.aboutParts.filter(({ dataset }) => words(dataset.parts).includes(path.at(-1)));
    const text = [designator && designator !== name ? `${name} (${designator})` : name, face && `face #${face}`].filter(Boolean).join(", ");
    const lit = [[instance, path.length === 1 && face ? new Set([face]) : null]];
    this.show(lit, [...annotations, ...(item ? [rowOf(item)] : []), ...about], text, annotations.length ? `: ${counted(annotations.length, "annotation")}` : "");
    for (let at = this.chosen[0]; (at = at?.parentElement.closest("details")); ) at.open = true;
    this.chosen[0]?.scrollIntoView({ block: "nearest" });
  }
}

function fail(error) {
  figure.dataset.state = "failed";
  const isOfEveryVariant = stage.isConnected && document.getElementById("configurator");
  status.textContent = `There is no 3D view: ${error.message.trim()}.${isOfEveryVariant ? " The picture has the parts of every variant." : ""}`;
}

// On a narrow screen the model stays above the lists, where it would cover the control that has the focus.
figure.nextElementSibling.addEventListener("focusin", ({ target }) => requestAnimationFrame(() => {
  const cover = figure.getBoundingClientRect(), box = target.getBoundingClientRect();
  if (target.matches(":focus-visible") && box.left < cover.right && box.top < cover.bottom) scrollBy(0, box.top - cover.bottom - 12);
}));

status.textContent = "Making the model…";
answer(figure.dataset.model)
  .then((response) => response.arrayBuffer())
  .then((buffer) => {
    const start = new TextDecoder().decode(buffer.slice(0, 400));
    if (!start.startsWith("glTF")) throw new Error(start);
    return readModel(buffer);
  })
  .catch((error) => {
    figure.parentElement.classList.remove("workbench");
    figure.querySelector("a").remove();
    stage.remove();
    throw error;
  })
  .then((model) => new ModelView(model))
  .catch(fail);
