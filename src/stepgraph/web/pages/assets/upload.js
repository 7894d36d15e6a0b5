// Posts a file to be checked, and shows the report.
import { answer, counted, element, show, showFailure, table } from "./elements.js";

const MOST_SHOWN = 1000;
const form = document.getElementById("upload");

function verdict(report, violations) {
  if (report.errors.length) return ["bad", report.errors.map(({ message }) => message).join("\n")];
  if (violations) return ["bad", counted(violations, "violation")];
  if (!report.conforms) return ["warn", "No violation was found, but the check is incomplete."];
  return report.coverage === "full" ? ["good", "Conforms"] : ["partial", "Passes a partial check: no violations."];
}

function showReport(report) {
  const findings = report.results.filter(({ repeats }) => !repeats);
  const [tone, words] = verdict(report, findings.filter(({ severity }) => severity === "violation").length);
  const rows = findings.slice(0, MOST_SHOWN).map(({ severity, rule, message, instance, line }) => {
    const badge = element("span", { className: `badge ${severity === "violation" ? "bad" : "warn"}` }, severity);
    return [badge, rule, message, instance, line];
  });
  const parts = [element("p", { className: `notice ${tone}` }, words)];
  parts.push(...[...report.files.map((file) => file.why_partial).filter(Boolean), ...report.notes].map((note) => element("p", { className: "note" }, note)));
  if (rows.length) parts.push(table(["Severity", "Rule", "Message", "Instance", "Line"], rows));
  if (findings.length > MOST_SHOWN) parts.push(element("p", {}, `${findings.length - MOST_SHOWN} more are not shown.`));
  if (report.not_checked.length) {
    const gaps = table(["What", "Count", "Why"], report.not_checked.map(({ what, count, why }) => [what, count, why]));
    parts.push(element("details", { className: "more" }, element("summary", {}, "Not checked"), gaps));
  }
  show(`Checked ${report.checked.instances.toLocaleString("en")} of ${counted(report.checked.of, "record")} against ${counted(report.checked.rules, "rule")}`, ...parts);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const [file] = document.getElementById("file").files;
  const headers = { Accept: "application/json", "Content-Type": "application/octet-stream" };
  show("Checking…");
  answer(`${form.dataset.target}?${new URLSearchParams({ name: file.name })}`, { method: "POST", headers, body: file })
    .then((response) => response.json())
    .then(showReport)
    .catch(showFailure);
});
