// Makes a text area an editor for SPARQL. The text stays in it, and a coloured copy lies behind.
import { element } from "./elements.js";

const MOST_OFFERED = 40;
const KEYWORDS = `SELECT DISTINCT REDUCED CONSTRUCT DESCRIBE ASK WHERE FROM NAMED PREFIX BASE OPTIONAL UNION MINUS GRAPH FILTER
  BIND VALUES UNDEF AS GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET NOT IN EXISTS COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT
  SEPARATOR STR LANG LANGMATCHES DATATYPE BOUND IRI URI BNODE ABS CEIL FLOOR ROUND CONCAT STRLEN UCASE LCASE CONTAINS STRSTARTS
  STRENDS STRBEFORE STRAFTER SUBSTR REPLACE REGEX YEAR MONTH DAY NOW COALESCE IF SAMETERM ISIRI ISBLANK ISLITERAL ISNUMERIC`.split(/\s+/);
const TOKENS = {
  comment: /#.*/,
  string: /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?/,
  iri: /<[^<>"{}|^`\\\s]*>/,
  variable: /[?$][\p{L}\d_]+/,
  term: /(?:[A-Za-z][\w-]*)?:(?:[\w.-]*[\w-])?/,
  number: /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/,
  word: /[A-Za-z_]\w*/,
};
const TOKEN = new RegExp(Object.entries(TOKENS).map(([kind, { source }]) => `(?<${kind}>${source})`).join("|") + "|\\S", "gu");

function tokens(text) {
  return [...text.matchAll(TOKEN)].map(({ 0: found, index: start, groups }) => {
    const kind = Object.keys(TOKENS).find((name) => groups[name]) ?? "sign";
    const isKeyword = kind === "word" && (found === "a" || KEYWORDS.includes(found.toUpperCase()));
    return { text: found, start, end: start + found.length, kind: isKeyword ? "keyword" : kind };
  });
}

export class Editor {
  // `terms` is a promise of rows: a name, whether it is a class, whether the data has it, and its definition.
  constructor(area, prefixes, terms) {
    Object.assign(this, { area, prefixes, terms: [], offered: [] });
    this.colours = element("pre", { className: "colours", ariaHidden: "true" });
    this.list = element("ul", { id: "completions", role: "listbox", ariaLabel: "Completions", hidden: true });
    const frame = element("div", { className: "editor" }, this.colours, this.list);
    area.replaceWith(frame);
    this.colours.after(area);
    area.setAttribute("aria-controls", this.list.id);
    area.setAttribute("aria-autocomplete", "list");
    terms.then((rows) => {
      this.terms = rows.map(([name, isClass, isUsed, about]) => ({ name, isClass, isUsed, about }));
      if (this.isTyping) this.offer();
    });
    area.addEventListener("input", () => {
      this.paint();
      this.offer();
    });
    area.addEventListener("scroll", () => this.colours.scrollTo(area.scrollLeft, area.scrollTop));
    area.addEventListener("keydown", (event) => this.onKey(event));
    for (const name of ["blur", "click"]) area.addEventListener(name, () => this.close());
    this.list.addEventListener("pointerdown", (event) => event.preventDefault());
    this.paint();
  }

  // The token at the offset `fault`, or else the last one, is marked.
  paint(fault) {
    const text = this.area.value, all = tokens(text), pieces = [];
    const wrong = fault === undefined ? undefined : all.find(({ end }) => end > fault) ?? all.at(-1);
    let done = 0;
    for (const token of all) {
      pieces.push(text.slice(done, token.start), element(token === wrong ? "mark" : "span", { className: token.kind }, token.text));
      done = token.end;
    }
    this.colours.replaceChildren(...pieces, `${text.slice(done)}\n\n`);
    this.colours.scrollTo(this.area.scrollLeft, this.area.scrollTop);
    return wrong;
  }

  // Both count from 1, and the column counts characters.
  showFault(line, column) {
    const lines = this.area.value.split("\n");
    const before = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, column - 1).join("")].join("\n");
    const start = this.paint(before.length)?.start ?? 0;
    this.area.focus();
    this.area.setSelectionRange(start, start);
    const mark = this.colours.querySelector("mark");
    if (mark) this.area.scrollTo(mark.offsetLeft - this.area.clientWidth * 0.75, mark.offsetTop - this.area.clientHeight / 2);
  }

  candidates(typed, previous, all) {
    const lower = typed.toLowerCase();
    if (/^[?$]/.test(typed)) {
      const names = new Set(all.filter(({ kind }) => kind === "variable").map(({ text }) => text));
      return [...names].filter((name) => name !== typed && name.toLowerCase().startsWith(lower)).map((name) => ({ name }));
    }
    const [prefix, local] = lower.includes(":") ? [lower.slice(0, lower.indexOf(":") + 1), lower.slice(lower.indexOf(":") + 1)] : ["", lower];
    const words = prefix ? [] : [...KEYWORDS, ...this.prefixes.map((name) => `${name}:`)].filter((name) => typed && name.toLowerCase().startsWith(lower));
    const wantsClass = ["a", "rdf:type"].includes(previous?.text);
    const ranked = this.terms.flatMap((term) => {
      const name = term.name.toLowerCase(), place = name.slice(name.indexOf(":") + 1).indexOf(local);
      const fits = name.startsWith(prefix) && (prefix ? place >= 0 : place === 0) && (term.isClass || !wantsClass);
      return fits ? [{ term, rank: 4 * (place > 0) + 2 * !term.isUsed + (term.isClass !== wantsClass) }] : [];
    });
    ranked.sort((a, b) => a.rank - b.rank || a.term.name.length - b.term.name.length);
    return [...words.map((name) => ({ name })), ...ranked.map(({ term }) => term)];
  }

  offer(isAsked = false) {
    const { value, selectionStart: caret } = this.area, all = tokens(value);
    const token = all.find(({ start, end }) => start < caret && caret <= end);
    const isName = token && (["term", "variable", "word", "keyword"].includes(token.kind) || token.text === "?");
    this.isTyping = true;
    this.range = isName ? [token.start, token.end] : [caret, caret];
    const typed = value.slice(this.range[0], caret);
    const isWanted = isAsked || (isName && token.kind !== "keyword" && (token.kind !== "word" || typed.length > 2));
    const found = isWanted ? this.candidates(typed, all.findLast(({ end }) => end <= this.range[0]), all) : [];
    // A name that is already whole needs no list, which would take the next Enter.
    this.offered = !isAsked && found.some(({ name }) => name === typed) ? [] : found.slice(0, MOST_OFFERED);
    this.list.replaceChildren(...this.offered.map(({ name, about, isUsed }, index) => {
      const notes = element("small", {}, [isUsed && "in this data", about].filter(Boolean).join(" · "));
      return element("li", { role: "option", id: `completion-${index}`, onclick: () => this.accept(index) }, element("code", {}, name), " ", notes);
    }));
    this.list.hidden = !this.offered.length;
    if (this.list.hidden) return;
    this.activate(0);
    // Any variable's name may be whole, so Enter completes one only after the user has chosen from the list.
    this.takesEnter = isAsked || !/^[?$]/.test(typed);
    const at = this.colours.children[all.findLastIndex(({ start }) => start < caret)] ?? this.colours;
    const room = this.area.clientWidth - this.list.offsetWidth;
    this.list.style.left = `${Math.max(0, Math.min(at.offsetLeft - this.area.scrollLeft, room))}px`;
    this.list.style.top = `${at.offsetTop - this.area.scrollTop + 22}px`;
  }

  activate(index) {
    this.active = (index + this.offered.length) % this.offered.length;
    [...this.list.children].forEach((option, at) => (option.ariaSelected = at === this.active));
    const option = this.list.children[this.active];
    this.area.setAttribute("aria-activedescendant", option.id);
    this.list.scrollTop = option.offsetTop - this.list.clientHeight / 2;
  }

  accept(index) {
    const { name } = this.offered[index];
    this.area.setSelectionRange(...this.range);
    this.insert(name);
    if (!name.endsWith(":")) this.close();
  }

  // Only this command keeps the browser's undo history.
  insert(text) {
    if (document.execCommand("insertText", false, text)) return;
    this.area.setRangeText(text, this.area.selectionStart, this.area.selectionEnd, "end");
    this.area.dispatchEvent(new Event("input", { bubbles: true }));
  }

  close() {
    this.list.hidden = true;
    this.isTyping = false;
    this.area.removeAttribute("aria-activedescendant");
  }

  onKey(event) {
    const { key } = event, isOpen = !this.list.hidden, isCommand = event.ctrlKey || event.metaKey;
    if (event.isComposing) return;
    if (key === " " && event.ctrlKey) this.offer(true);
    else if (isOpen && (key === "ArrowDown" || key === "ArrowUp")) {
      this.activate(this.active + (key === "ArrowUp" ? -1 : Number(this.takesEnter)));
      this.takesEnter = true;
    } else if (isOpen && !isCommand && ((key === "Enter" && this.takesEnter) || key === "Tab")) this.accept(this.active);
    else if (key === "Enter" && !isCommand) {
      const line = this.area.value.slice(0, this.area.selectionStart).split("\n").at(-1);
      this.insert(`\n${/^\s*/.exec(line)[0]}${line.trimEnd().endsWith("{") ? "  " : ""}`);
    } else return /^(Escape|Enter|Arrow|Home|End)/.test(key) && this.close();
    event.preventDefault();
  }
}
