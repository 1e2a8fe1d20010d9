// The tab Bifurcations. Its diagram is drawn among the charts.

import { changesSince, listValues, showState } from "./values.js";

const BEFORE_DIAGRAM = "The diagram appears beside the space, with a dot for the agents' present state.";
const NO_DIAGRAM = "A diagram needs a theory, and a parameter with a slider.";

export class BifurcationPanel {
  /** @param {Parts} parts @param {Ask} ask */
  constructor(parts, ask) {
    this.parts = parts;
    /** @type {Diagram | null} */
    this.diagram = null;
    /** @type {Setup | null} */
    this.setup = null;
    this.interruption = "";
    parts.branchKey.onchange = () => this.suggestRange();
    parts.branch.onclick = () => {
      const { branchTheory, branchKey, low, high } = parts;
      this.interrupted("");
      ask({
        do: "diagram",
        theory: branchTheory.value,
        key: branchKey.value,
        low: low.value,
        high: high.value,
      });
    };
  }

  /** @param {Setup} setup */
  setUp(setup) {
    const { parts } = this;
    const sliders = setup.controls.filter(({ kind }) => kind === "slider");
    const keys = sliders.map(({ key }) => key);
    // A whole number is more often a size than a rate.
    const usual = setup.diagram?.[0] ?? sliders.find(({ step }) => !Number.isInteger(step))?.key ?? "";
    parts.branch.disabled = !(setup.dynamic.length && keys.length);
    this.setup = setup;
    setOptions(parts.branchTheory, setup.dynamic, setup.fresh ? setup.dynamic[0] : undefined);
    setOptions(parts.branchKey, keys, setup.fresh ? usual : undefined);
    if (setup.fresh) {
      this.diagram = null;
      this.interruption = "";
      this.suggestRange();
      setText(parts.points, parts.branch.disabled ? NO_DIAGRAM : BEFORE_DIAGRAM);
      setText(parts.diagramValues, "");
    }
    this.mark();
  }

  suggestRange() {
    const { branchKey, low, high } = this.parts;
    const control = this.setup?.controls.find(({ key }) => key === branchKey.value);
    const [key, ...offered] = this.setup?.diagram ?? [];
    const range = control && (control.key === key ? offered : [control.low, control.high]);
    [low.value, high.value] = range ? range.map(short) : ["", ""];
  }

  /** @param {string} text why the diagram that was asked for last has not come */
  interrupted(text) {
    this.interruption = text;
    this.mark();
  }

  mark() {
    const { diagram, setup } = this;
    const changes = diagram && setup ? changesSince(diagram.values, setup.values, diagram.key) : "";
    showState(this.parts.diagramState, this.interruption, changes);
  }

  /** @param {Diagram} diagram */
  show(diagram) {
    const { key, values, failures } = diagram;
    const points = diagram.points.map(
      ({ kind, parameters }) => `A ${kind} point lies at ${key} = ${short(parameters[key])}.`,
    );
    setText(
      this.parts.points,
      [points.join(" ") || "There is no bifurcation in this range.", ...failures].join(" "),
    );
    setText(this.parts.diagramValues, `Made with ${listValues(values, key)}.`);
    this.diagram = diagram;
    this.interrupted("");
  }
}
