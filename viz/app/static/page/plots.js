// The charts beside the space.

import { SampleHistory, WINDOW } from "./history.js";
import { Legend } from "./legend.js";
import { changesSince } from "./values.js";

const AGENTS_STYLE = { color: "#111", dashes: [], width: 1.5 };
const STALE_COLOR = "#8c8c8c";
const BAND_REACH = 1.96; // standard deviations, which hold 95% of the runs

export class Plots {
  /** @param {Parts} parts @param {Setup} setup */
  constructor(parts, setup) {
    this.parts = parts;
    this.setup = setup;
    this.history = new SampleHistory(setup);
    this.legend = new Legend(parts.legend, () => this.draw());
    /** @type {Diagram | null} */
    this.diagram = null;
    parts.observable.onchange = () => this.draw();
  }

  /** @param {Setup} setup */
  setUp(setup) {
    const added = setup.numbers.find((name) => !this.setup.numbers.includes(name) && name in setup.optional);
    const kept = setup.numbers.includes(this.parts.observable.value) && !setup.fresh;
    this.setup = setup;
    this.history.setup = setup;
    if (setup.fresh) {
      this.legend.showAll();
      this.diagram = null;
    }
    if (setup.restarted) this.history = new SampleHistory(setup);
    setOptions(this.parts.observable, setup.numbers, added ?? (kept ? undefined : setup.headline));
    this.parts.second.hidden = !(setup.distribution || setup.maps);
    this.parts.diagram.hidden = !this.diagram;
  }

  /** @param {Diagram} diagram */
  showDiagram(diagram) {
    this.diagram = diagram;
    this.parts.diagram.hidden = false;
    this.draw();
  }

  /** @param {string} arm */
  style(arm) {
    const [color, dashes] = this.setup.styles[arm] ?? [];
    return color ? { color, dashes } : AGENTS_STYLE;
  }

  /** @param {string} name */
  label(name) {
    const unit = this.setup.units[name];
    return unit ? `${name} (${unit})` : name;
  }

  /** The arms that are not hidden, with their places. The agents come last, so that they lie on top. */
  shown() {
    return [...this.setup.arms.entries()].filter(([, arm]) => !this.legend.hidden.has(arm)).reverse();
  }

  draw() {
    if (!this.history.samples.length) return;
    const { setup, diagram } = this;
    const name = this.parts.observable.value;
    const series = setup.arms.map((_, row) => this.history.series(row, name));
    const band = this.band(name, series);
    this.drawCourse(name, series, band);
    if (setup.distribution) this.drawDistribution(setup.distribution);
    if (setup.maps) this.drawReturnMap(setup.maps);
    if (diagram) this.drawDiagram(diagram, name);
    const arms = setup.arms.filter((_, row) => series[row].some(Number.isFinite));
    const entries = arms.map((arm) => ({ name: arm, ...this.style(arm) }));
    this.legend.show(band ? [...entries, { name: band.name, color: band.color, filled: true }] : entries);
  }

  /** @param {string} name @param {number[][]} series */
  band(name, series) {
    const { band: arm, arms } = this.setup;
    const deviations = arm ? this.history.series(arms.length, name) : [];
    if (!arm || !deviations.some(Number.isFinite)) return null;
    const edge = (/** @type {number} */ side) =>
      series[arms.indexOf(arm)].map((mean, sample) => mean + side * BAND_REACH * deviations[sample]);
    return { name: `95% by ${arm}`, color: `${this.style(arm).color}33`, y: edge(1), low: edge(-1) };
  }

  /** @param {string} name @param {number[][]} series @param {ReturnType<Plots["band"]>} band */
  drawCourse(name, series, band) {
    const { maps, every } = this.setup;
    const length = maps ? 60 : WINDOW;
    const x = this.history.samples.slice(-length).map((sample) => sample.t);
    // Chaotic orbits part at once, so only the agents' is worth drawing.
    const arms = this.shown().filter(([row]) => !(maps && row));
    /** @type {Curve[]} */
    const curves = arms.map(([row, arm]) => ({ x, y: series[row].slice(-length), ...this.style(arm) }));
    const yRange = rangeOf(curves);
    if (band && !this.legend.hidden.has(band.name)) {
      curves.unshift({ x, ...band });
      // Near an unstable state a band grows without bound, so the view widens only so far for it.
      yRange[1] = Math.min(rangeOf(curves)[1], 1.5 * yRange[1]);
    }
    const xRange = [x[0], Math.max(x[x.length - 1], x[0] + Math.min(length, 200) * every)];
    drawChart(this.parts.course, { across: "time", up: this.label(name), xRange, yRange, curves });
  }

  /** @param {string} name */
  drawDistribution(name) {
    const { sizes } = this.history;
    const x = Array.from(sizes[0].keys());
    const curves = this.shown().map(([row, arm]) => ({
      x,
      y: sizes[row],
      ...this.style(arm),
      radius: row ? 0 : 2,
    }));
    // Only shares suit the logarithmic axis. A user's list may hold any numbers.
    const log = Boolean(this.setup.units[name]);
    const [across, yRange] = log ? ["size", [-6, 0]] : ["place in the list", rangeOf(curves)];
    drawChart(this.parts.second, {
      across,
      up: this.label(name),
      xRange: [0, x.length || 1],
      yRange,
      curves,
      log,
    });
  }

  /** @param {LabelledCurve[]} maps */
  drawReturnMap(maps) {
    const name = this.setup.headline;
    const made = (/** @type {Setup} */ setup) => JSON.stringify(setup.values);
    const present = made(this.setup);
    const first = this.history.samples.findLastIndex(
      ({ setup }) => setup !== this.setup && made(setup) !== present,
    );
    const values = this.history.series(0, name).slice(first + 1);
    const shown = maps.filter((map) => !this.legend.hidden.has(map.label));
    /** @type {Curve[]} */
    const curves = shown.map(({ x, y, label }) => ({ x, y, ...this.style(label) }));
    curves.push({ x: values.slice(0, -1), y: values.slice(1), color: "#111", radius: 2 });
    const range = rangeOf(curves);
    drawChart(this.parts.second, { across: name, up: `next ${name}`, xRange: range, yRange: range, curves });
  }

  /** @param {Diagram} diagram @param {string} name */
  drawDiagram({ key, range, theory, parts, points, values }, name) {
    const stale = Boolean(changesSince(values, this.setup.values, key));
    const color = stale ? STALE_COLOR : this.style(theory).color;
    const branches = parts.map((part) => part[name]).filter(Boolean);
    /** @type {Curve[]} */
    const curves = branches.map(({ x, y, label }) => ({
      x,
      y,
      color,
      dashes: label === "stable" ? [] : [3, 2],
    }));
    for (const { parameters, observables, kind } of points) {
      curves.push({ x: [parameters[key]], y: [observables[name]], color, radius: 4, label: kind });
    }
    const x = this.history.samples.map(({ setup }) => Number(setup.values[key]));
    const y = this.history.series(0, name);
    curves.push({ x, y, color: "#999", width: 1 });
    curves.push({ x: [Number(this.setup.values[key])], y: y.slice(-1), color: "#111", radius: 6 });
    const across = stale
      ? `${key} (OUT OF DATE: other values have changed)`
      : `${key} (${theory}: solid if stable; the agents: black dot)`;
    this.parts.diagram.ariaLabel = `The bifurcation diagram in ${across}`;
    drawChart(this.parts.diagram, { across, up: name, xRange: range, yRange: rangeOf(curves), curves });
  }
}

/**
 * Round numbers between which 0 and all the curves lie.
 * @param {Curve[]} curves
 */
function rangeOf(curves) {
  let [least, most] = [0, 0];
  for (const { y } of curves) {
    for (let sample = 0; sample < y.length; sample++) {
      if (!Number.isFinite(y[sample])) continue;
      least = Math.min(least, y[sample]);
      most = Math.max(most, y[sample]);
    }
  }
  const isSigned = -least > 1e-6 * most; // a solver's rounding may leave a share just below 0
  return [isSigned ? -span([[-least]])[1] : 0, span([[most]])[1]];
}
