// @ts-check
// Text from the repository reaches the page through text nodes only.

/**
 * @typedef {{file: string, line: number, message: string}} Step
 * @typedef {Step & {kind: string, detector: string, severity: string, blocking: boolean,
 *   function: string, cwe: ?number, also: string[], anchor: ?{file: string, line: number, side: string}}} Finding
 * @typedef {{verdict: string, findings: Finding[], fixed: Finding[], notes: string[],
 *   dismissed: (Finding & {dismissal: {reason: string}})[],
 *   not_analysed: {file: string, reason: string}[], stats: {units: number, functions: number}}} Results
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {{report: Results, traces: Step[][], excerpts: Record<string, Record<number, string>>, isReview: boolean}} */
const { report, traces, excerpts, isReview } = JSON.parse(byId("data").textContent ?? "");

const CONTEXT = 12;
const FILTERS = /** @type {const} */ (["kind", "severity", "file"]);
const shown = { finding: -1, step: 0 };

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @param {string} text A message, whose backticks mark code. */
const prose = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));

/** @param {{file: string, line: number}} at */
const place = (at) => `${at.file}:${at.line}`;

/** @type {(choose: () => void, ...children: (Node | string)[]) => HTMLElement} */
function choice(choose, ...children) {
  const button = element("button", "", ...children);
  button.addEventListener("click", choose);
  return element("li", "", button);
}

/** @type {(list: string, chosen: number) => void} */
function markChosen(list, chosen) {
  for (const [index, button] of byId(list).querySelectorAll("button").entries()) {
    button.setAttribute("aria-current", String(index === chosen));
  }
}

/** @param {number} index */
function showStep(index) {
  const steps = traces[shown.finding] ?? [];
  const step = steps[index];
  if (!step) return;
  shown.step = index;
  markChosen("steps", index);
  byId("previous").toggleAttribute("disabled", index === 0);
  byId("next").toggleAttribute("disabled", index === steps.length - 1);
  byId("place").textContent = place(step);
  const rows = [];
  for (let line = step.line - CONTEXT; line <= step.line + CONTEXT; line++) {
    const text = excerpts[step.file]?.[line];
    const className = line === step.line ? "line current" : "line";
    if (text !== undefined) rows.push(element("div", className, element("span", "", String(line)), text));
    if (line === step.line) rows.push(element("div", "remark", `${index + 1}. `, ...prose(step.message)));
  }
  byId("source").replaceChildren(...rows);
}

/** @param {number} index */
function showFinding(index) {
  const finding = report.findings[index];
  shown.finding = index;
  markChosen("findings", index);
  byId("detail").hidden = !finding;
  if (!finding) return;
  const { anchor } = finding;
  const facts = [
    finding.blocking ? `${finding.severity}, blocking` : finding.severity,
    `\`${finding.detector}\``,
    finding.function && `in \`${finding.function}\``,
    finding.cwe && `CWE-${finding.cwe}`,
    finding.also.length && `also reported by \`${finding.also.join("`, `")}\``,
    anchor && `comes with the ${anchor.side === "LEFT" ? "deleted line" : "change at"} ${place(anchor)}`,
  ];
  byId("message").replaceChildren(...prose(finding.message));
  byId("facts").replaceChildren(...prose(facts.filter(Boolean).join(" · ")));
  const steps = traces[index].map((step, number) =>
    choice(() => showStep(number), ...prose(step.message), element("small", "", place(step))),
  );
  byId("steps").replaceChildren(...steps);
  showStep(0);
}

function applyFilters() {
  const wanted = (/** @type {string} */ id) => /** @type {HTMLSelectElement} */ (byId(id)).value;
  const fits = report.findings.map((finding) => FILTERS.every((key) => ["", finding[key]].includes(wanted(key))));
  for (const [index, item] of [...byId("findings").children].entries()) item.toggleAttribute("hidden", !fits[index]);
  byId("empty").hidden = fits.includes(true);
  if (!fits[shown.finding]) showFinding(fits.indexOf(true));
}

/** @type {(title: string, entries: string[]) => void} */
function listAside(title, entries) {
  if (entries.length === 0) return;
  const list = element("ul", "");
  for (const entry of entries) list.append(element("li", "", ...prose(entry)));
  const details = element("details", "", element("summary", "", `${title} (${entries.length})`), list);
  details.toggleAttribute("open", report.findings.length === 0);
  byId("others").append(details);
}

Object.assign(byId("verdict"), { textContent: report.verdict, className: report.verdict });
byId("summary").textContent =
  `${isReview ? "New findings" : "Findings"}: ${report.findings.length} · ` +
  `blocking: ${report.findings.filter((finding) => finding.blocking).length} · ` +
  `units: ${report.stats.units} · functions: ${report.stats.functions}`;

report.findings.forEach((finding, index) => {
  const severity = element("span", finding.severity, finding.severity);
  const where = element("small", "", severity, ` · ${finding.kind} · ${place(finding)}`);
  byId("findings").append(choice(() => showFinding(index), ...prose(finding.message), where));
});
for (const key of FILTERS) {
  const values = [...new Set(report.findings.map((finding) => finding[key]))].sort();
  for (const value of values) byId(key).append(new Option(value, value));
  byId(key).addEventListener("change", applyFilters);
}
listAside("Notes", report.notes);
listAside("Not analysed", report.not_analysed.map((it) => `${it.file}: ${it.reason}`));
listAside("Fixed", report.fixed.map((it) => `${place(it)}: ${it.message}`));
listAside("Dismissed", report.dismissed.map((it) => `${place(it)}: ${it.message} (${it.dismissal.reason})`));

byId("previous").addEventListener("click", () => showStep(shown.step - 1));
byId("next").addEventListener("click", () => showStep(shown.step + 1));
document.addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLSelectElement || event.altKey || event.metaKey) return;
  if (event.key === "ArrowLeft") showStep(shown.step - 1);
  if (event.key === "ArrowRight") showStep(shown.step + 1);
});
applyFilters();
