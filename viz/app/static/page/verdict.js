// The tab Verdict.

import { hide } from "./focus.js";
import { changesSince, listValues, showState } from "./values.js";

export class VerdictPanel {
  /** @param {Parts} parts @param {Ask} ask */
  constructor(parts, ask) {
    this.parts = parts;
    /** @type {Values | null} */
    this.madeWith = null;
    /** @type {Values} */
    this.now = {};
    this.interruption = "";
    parts.getResult.onclick = () => ask({ do: "download", what: "result" });
    parts.judge.onclick = () => {
      this.interrupted("");
      ask({ do: "verdict", replicates: parts.replicates.value });
    };
  }

  /** @param {Setup} setup */
  setUp({ fresh, values, replicates }) {
    const { parts } = this;
    this.now = values;
    if (fresh) {
      this.madeWith = null;
      this.interruption = "";
      parts.replicates.value = String(replicates);
      parts.verdict.replaceChildren();
      hide(parts.getResult, parts.judge);
    }
    this.mark();
  }

  /** @param {string} text why the verdict that was asked for last has not come */
  interrupted(text) {
    this.interruption = text;
    this.mark();
  }

  mark() {
    const changes = this.madeWith ? changesSince(this.madeWith, this.now) : "";
    const earlier = this.interruption && this.madeWith ? "Below is the one before." : "";
    showState(this.parts.verdictState, this.interruption, earlier, changes);
    this.parts.verdict.classList.toggle("mm-stale", Boolean(changes));
  }

  /** @param {Verdict} verdict */
  show({ heading, values, best, glance, ladder, conclusions, remarks, tables }) {
    const paragraph = (/** @type {string} */ lead, text = "") =>
      element("p", {}, element("b", {}, lead), text);
    const quiet = (/** @type {string} */ text) => element("p", { className: "mm-quiet" }, text);
    const parts = [
      element("h2", {}, heading),
      quiet(`Made with ${listValues(values)}.`),
      glance && textTable("At a glance", glance),
      best && paragraph(best),
      ladder && ladderTable(ladder),
      ...conclusions.map(([arm, judgement, details]) => paragraph(`${arm} ${judgement} `, details)),
      ...remarks.map(quiet),
      ...tables.map(([caption, rows]) => textTable(caption || "Every measure", rows)),
    ];
    this.parts.verdict.replaceChildren(...parts.filter(Boolean));
    this.parts.getResult.hidden = false;
    this.madeWith = values;
    this.interrupted("");
  }
}

/** @param {string} caption @param {(string | Node)[][]} rows the first has the headings */
function textTable(caption, [headings, ...rows]) {
  const cell = (/** @type {string | Node} */ content) =>
    element(
      "td",
      { className: content === "agrees" || content === "differs" ? `mm-${content}` : "" },
      content,
    );
  const table = element(
    "table",
    {},
    element("tr", {}, ...headings.map((text) => element(text ? "th" : "td", {}, text))),
    ...rows.map((cells) => element("tr", {}, ...cells.map(cell))),
  );
  const scrolling = { className: "mm-scroll", tabIndex: 0, role: "group", ariaLabel: caption };
  return element("div", {}, element("h3", {}, caption), element("div", scrolling, table));
}

/** @param {Ladder} ladder */
function ladderTable({ measure, tolerance, rungs }) {
  const most = Math.max(tolerance, ...rungs.map(([, , error]) => error)) || 1;
  const rows = rungs.map(([theory, variables, error, verdict]) => {
    const style = `--error: ${(100 * error) / most}%; --allowed: ${(100 * tolerance) / most}%`;
    const bar = element("div", { className: "mm-rung", style });
    return [theory, variables.toLocaleString("en"), bar, short(Number(error.toPrecision(2))), verdict];
  });
  const allowed = short(Number(tolerance.toPrecision(2)));
  const caption = `The ladder of theories: the error in ${measure}. The line marks the tolerance, ${allowed}.`;
  return textTable(caption, [["theory", "variables", "error", "", "verdict"], ...rows]);
}
