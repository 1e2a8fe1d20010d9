// The rule editor: numbered lines, examples, a reference, and each mistake at its line.

import { arrange } from "./focus.js";

const NO_STARTER = "Choose an example\u2026";

export class Editor {
  /** @param {Parts} parts @param {Ask} ask */
  constructor(parts, ask) {
    this.parts = parts;
    /** @type {Record<string, string>} */
    this.starters = {};
    /** @type {Record<string, string>} the message for each faulty line, by its number from 0 */
    this.faults = {};
    const run = () => ask({ do: "rules", text: parts.text.value });
    parts.apply.onclick = run;
    parts.text.onkeydown = ({ key, ctrlKey, metaKey }) => {
      if (key === "Enter" && (ctrlKey || metaKey)) run();
    };
    parts.text.oninput = () => this.numberLines();
    parts.starter.onchange = () => {
      if (parts.starter.value === NO_STARTER) return;
      this.write(this.starters[parts.starter.value]);
    };
  }

  /** @param {Editing} editing */
  setUp({ text, starters, reference }) {
    const { parts } = this;
    const titles = Object.keys(starters);
    this.starters = starters;
    setOptions(
      parts.starter,
      [NO_STARTER, ...titles],
      titles.find((title) => starters[title] === text) ?? "",
    );
    const rows = reference.map(([form, meaning]) =>
      element("tr", {}, element("td", {}, element("code", {}, form)), element("td", {}, meaning)),
    );
    parts.reference.replaceChildren(...rows);
    this.write(text);
  }

  /** @param {string} text */
  write(text) {
    this.parts.text.value = text;
    this.showFaults({});
  }

  /** @param {Record<string, string>} faults */
  refused(faults) {
    this.showFaults(faults);
    this.parts.faults.scrollIntoView({ block: "nearest" });
  }

  /** @param {Record<string, string>} faults */
  showFaults(faults) {
    const entries = Object.entries(faults).map(([line, message]) => {
      const button = element(
        "button",
        { onclick: () => this.select(Number(line)) },
        `Line ${Number(line) + 1}:`,
      );
      return element("p", {}, button, ` ${message}`);
    });
    this.faults = faults;
    this.parts.text.ariaInvalid = String(entries.length > 0);
    arrange(this.parts.faults, entries);
    this.numberLines();
  }

  /** The box grows with its text, so that the numbers beside it never scroll. */
  numberLines() {
    const { text, lines } = this.parts;
    const numbers = text.value
      .split("\n")
      .map((_, line) =>
        element("div", { className: line in this.faults ? "mm-faulty" : "" }, String(line + 1)),
      );
    text.rows = Math.max(numbers.length + 1, 7);
    lines.replaceChildren(...numbers);
  }

  /** @param {number} line */
  select(line) {
    const { text } = this.parts;
    const lines = text.value.split("\n");
    const start = lines.slice(0, line).reduce((sum, earlier) => sum + earlier.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + (lines[line]?.length ?? 0));
  }
}
