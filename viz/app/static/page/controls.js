// The parameters' inputs. Each shows the model's value, except while the visitor is changing it.

import { arrange } from "./focus.js";

/** @typedef {(key: string, value: string | boolean) => void} Change */

/** @type {WeakSet<Element>} the inputs with a change that has not been handed in */
const underHand = new WeakSet();

/**
 * @param {HTMLInputElement | HTMLSelectElement} input
 * @param {() => void} handIn
 */
export function watchInput(input, handIn) {
  input.addEventListener("input", () => underHand.add(input));
  input.addEventListener("blur", () => underHand.delete(input));
  input.addEventListener("change", () => {
    underHand.delete(input);
    handIn();
  });
}

/** @param {HTMLInputElement | HTMLSelectElement} input @param {Control["value"]} value */
export function showValue(input, value) {
  if (underHand.has(input)) return;
  if (input instanceof HTMLInputElement && input.type === "checkbox") input.checked = Boolean(value);
  else input.value = String(value ?? "");
}

class ControlRow {
  /** @param {Control} control @param {Change} change */
  constructor(control, change) {
    const { key, kind, help, live, options = [], low, high, step } = control;
    const input = element(kind === "choice" ? "select" : "input", { ariaLabel: key });
    if (kind === "choice") setOptions(input, options.map(String));
    if (kind === "switch") input.type = "checkbox";
    watchInput(input, () => change(key, kind === "switch" ? input.checked : input.value.trim()));
    const label = key.replace("network.kind", "network").replace("network.", "");
    const name = element("span", {}, ...label.split(/(?<=[_.])/).flatMap((word) => [word, element("wbr")]));
    this.node = element("div", { className: "mm-control", title: help }, name, input);
    this.input = input;
    if (kind !== "slider") return;
    const slider = element("input", {
      type: "range",
      min: low,
      max: high,
      step,
      ariaLabel: `slider of ${key}`,
    });
    watchInput(slider, () => live || change(key, slider.value));
    slider.addEventListener("input", () => {
      input.value = slider.value;
      if (live) change(key, slider.value);
    });
    this.slider = slider;
    this.node.append(slider);
  }

  /** @param {Control} control */
  show({ value, low = 0, high = 1 }) {
    const { input, slider } = this;
    if (slider && !underHand.has(slider)) {
      // A typed value may lie beyond the slider's usual ends.
      slider.min = Math.min(low, Number(value));
      slider.max = Math.max(high, Number(value));
      slider.ariaValueText = String(value);
      showValue(slider, value);
    }
    showValue(input, value);
  }
}

export class Controls {
  /** @param {HTMLElement} box @param {Change} change */
  constructor(box, change) {
    this.box = box;
    this.change = change;
    /** @type {Map<string, ControlRow>} by all that describes a control but its value */
    this.rows = new Map();
  }

  /**
   * @param {Control[]} controls
   * @param {(key: string) => boolean} isPending whether a newer value is on its way to the server
   */
  show(controls, isPending) {
    const earlier = this.rows;
    this.rows = new Map();
    const nodes = controls.flatMap((control, place) => {
      const shape = JSON.stringify({ ...control, value: null });
      const row = earlier.get(shape) ?? new ControlRow(control, this.change);
      this.rows.set(shape, row);
      if (!(earlier.has(shape) && isPending(control.key))) row.show(control);
      const startsGroup = control.group !== controls[place - 1]?.group;
      return startsGroup ? [element("h2", {}, control.group), row.node] : [row.node];
    });
    arrange(this.box, nodes);
  }
}

/**
 * A box to tick for each thing that the chart can show too.
 * @param {HTMLElement} box
 * @param {Record<string, boolean>} optional
 * @param {(name: string, on: boolean) => void} change
 */
export function showOptional(box, optional, change) {
  const labels = Object.entries(optional).map(([name, checked]) => {
    const input = element("input", { type: "checkbox", checked, ariaLabel: `also ${name}` });
    input.onchange = () => change(name, input.checked);
    return element("label", { title: "This restarts the run." }, input, ` ${name}`);
  });
  arrange(box, labels.length ? [element("span", { className: "mm-quiet" }, "Also"), ...labels] : []);
}
