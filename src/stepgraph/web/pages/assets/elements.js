// Builds results from text nodes, so that nothing in the data is ever read as markup.

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Only for HTML that this site's server wrote, in which the data is escaped.
export function parsed(html) {
  return new DOMParser().parseFromString(html, "text/html");
}

export function table(columns, rows) {
  const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
  const body = rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell ?? ""))));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  return element("div", { className: "scroll" }, whole);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function show(status, ...results) {
  document.getElementById("status").textContent = status;
  document.getElementById("results").replaceChildren(...results);
}

export function showFailure(error) {
  show("", element("p", { className: "notice bad", role: "alert" }, error.message));
}

export function save(blob, download) {
  element("a", { href: URL.createObjectURL(blob), download }).click();
}

export async function answer(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error((await response.text()) || `The server answered ${response.status}.`);
  return response;
}
