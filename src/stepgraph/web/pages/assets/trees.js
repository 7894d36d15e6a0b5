// Gives each section with a tree of several levels a button that opens or closes all of them.
for (const section of document.querySelectorAll("section")) {
  const levels = [...section.querySelectorAll(".tree ul ul details, .requirements details")];
  if (!levels.length) continue;
  const button = Object.assign(document.createElement("button"), { type: "button" });
  const allOpen = () => levels.every((level) => level.open);
  const name = () => (button.textContent = allOpen() ? "Collapse all" : "Expand all");
  button.addEventListener("click", () => {
    const open = !allOpen();
    for (const level of levels) level.open = open;
    name();
  });
  section.addEventListener("toggle", name, true);
  name();
  section.querySelector("h2").append(button);
}
