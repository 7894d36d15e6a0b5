// The search of a static site. It ranks as the server does.
import { answer, counted, element, show, showFailure, table } from "./elements.js";

const MOST_SHOWN = 500;
const LONGEST_NOTE = 200;

async function search(text) {
  const wanted = text.toLowerCase();
  const rows = await (await answer("index.json")).json();
  const found = rows
    .map(([label, id, kind, note, material, files, href, picture]) => {
      const words = `${label} ${id} ${note} ${material}`.toLowerCase();
      const rank = id.toLowerCase() === wanted ? 0 : words.startsWith(wanted) ? 1 : 2;
      const shortNote = note.length > LONGEST_NOTE ? `${note.slice(0, LONGEST_NOTE)}…` : note;
      return { words, rank, label, href, picture, cells: [kind, shortNote, material, files] };
    })
    .filter(({ words }) => wanted.split(" ").every((word) => words.includes(word)))
    .sort((a, b) => a.rank - b.rank);
  const shown = found.slice(0, MOST_SHOWN).map(({ label, href, picture, cells }) => [
    picture && element("img", { loading: "lazy", className: "thumbnail", alt: "", src: picture }),
    element("a", { href }, label),
    ...cells,
  ]);
  const filled = (_, column) => shown.some((row) => row[column]);
  const columns = ["", "Name", "Kind", "Description", "Material", "File"].filter(filled);
  const cut = found.length > MOST_SHOWN ? `, of which the first ${MOST_SHOWN} are shown` : "";
  const results = shown.length ? [table(columns, shown.map((row) => row.filter(filled)))] : [];
  show(`${counted(found.length, "result")} for “${text}”${cut}`, ...results);
}

const text = (new URLSearchParams(location.search).get("q") ?? "").trim().replace(/\s+/g, " ");
if (text) {
  document.querySelector("input[name=q]").value = text;
  search(text).catch(showFailure);
}
