// The charts' legend, in which a name hides or shows its curve.

import { arrange } from "./focus.js";

/** @typedef {{name: string, color: string, dashes?: number[], width?: number, filled?: boolean}} Entry */

/**
 * A short piece of an entry's line or band.
 * @param {CanvasRenderingContext2D} pen
 * @param {Entry} entry
 * @param {{left: number, middle: number, em: number}} place
 */
export function drawSwatch(pen, { filled, ...style }, { left, middle, em }) {
  const x = [left, left + 2.5 * em];
  const level = (/** @type {number} */ shift) => [middle + shift * em, middle + shift * em];
  const shape = filled ? { y: level(-0.35), low: level(0.35) } : { y: level(0) };
  drawCurve(pen, { ...style, x, ...shape }, Number, Number, em);
}

export class Legend {
  /** @param {HTMLElement} box @param {() => void} redraw */
  constructor(box, redraw) {
    this.box = box;
    this.redraw = redraw;
    /** @type {Set<string>} */
    this.hidden = new Set();
    /** @type {Entry[]} */
    this.entries = [];
  }

  /** @param {Entry[]} entries */
  show(entries) {
    if (JSON.stringify(entries) === JSON.stringify(this.entries)) return;
    this.entries = entries;
    const buttons = entries.map((entry) => this.button(entry));
    arrange(this.box, buttons);
  }

  showAll() {
    this.hidden.clear();
    this.entries = [];
  }

  /** @param {Entry} entry */
  button(entry) {
    const { name } = entry;
    const swatch = element("canvas", { width: 66, height: 20 });
    drawSwatch(swatch.getContext("2d"), entry, { left: 0, middle: 10, em: 26 });
    const about = { title: "Show or hide", ariaLabel: name, ariaPressed: !this.hidden.has(name) };
    const button = element("button", about, swatch, name);
    button.onclick = () => {
      if (!this.hidden.delete(name)) this.hidden.add(name);
      button.ariaPressed = !this.hidden.has(name);
      this.redraw();
    };
    return button;
  }
}
