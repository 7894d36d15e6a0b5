// The ontology's Russian text is shown to readers whose browser asks for Russian.
const box = document.getElementById("russian");
if (box) box.checked = navigator.languages.some((language) => /^ru\b/i.test(language));
