// The charts beside the space. The history is kept here, so a frame brings only its new samples.

const WINDOW = 600;
const AGENTS_STYLE = { color: "#111", dashes: [], width: 1.5 };

class Plots {
  constructor(parts) {
    this.parts = parts;
    this.hidden = new Set();
    parts.observable.onchange = () => this.draw();
  }

  setUp(setup) {
    this.setup = setup;
    if (setup.fresh) {
      this.hidden.clear();
      this.diagram = null;
    }
    if (setup.restarted) this.history = [];
    setOptions(this.parts.observable, setup.numbers, setup.fresh ? setup.headline : undefined);
    this.parts.second.hidden = !(setup.distribution || setup.maps);
    this.parts.diagram.hidden = !this.diagram;
    this.legendOf = null;
  }

  style(arm) {
    const [color, dashes] = this.setup.styles[arm] ?? [];
    return color ? { color, dashes } : AGENTS_STYLE;
  }

  value(key) {
    return this.setup.controls.find((control) => control.key === key)?.value;
  }

  add(frame, table, sizes) {
    const width = table.length / frame.count;
    for (let n = 0; n < frame.count; n++) {
      const t = frame.t - (frame.count - 1 - n) * this.setup.every;
      this.history.push({ t, values: table.subarray(n * width, (n + 1) * width), setup: this.setup });
    }
    this.history.splice(0, this.history.length - WINDOW);
    let offset = 0;
    this.sizes = frame.sizes.map((length) => sizes.subarray(offset, (offset += length)));
  }

  /** The arms that are not hidden, the agents last so that they lie on top. */
  shown() {
    return [...this.setup.arms.entries()].filter(([, arm]) => !this.hidden.has(arm)).reverse();
  }

  series(armIndex, name) {
    const column = armIndex * this.setup.numbers.length + this.setup.numbers.indexOf(name);
    return this.history.map((sample) => sample.values[column]);
  }

  draw() {
    if (!this.history?.length) return;
    const { setup, parts } = this;
    const name = parts.observable.value;
    const length = setup.maps ? 60 : WINDOW;
    const x = this.history.slice(-length).map((sample) => sample.t);
    const curves = this.shown().map(([n, arm]) => ({ x, y: this.series(n, name).slice(-length), ...this.style(arm) }));
    const xRange = [x[0], Math.max(x.at(-1), x[0] + Math.min(length, 200) * setup.every)];
    const up = `${name} (${setup.units[name]})`;
    // Chaotic orbits part at once, so only the agents' is worth drawing.
    const courses = setup.maps ? curves.filter((curve) => curve.color === AGENTS_STYLE.color) : curves;
    drawChart(parts.course, { across: "time", up, xRange, yRange: span(courses.map((c) => c.y)), curves: courses });
    if (setup.distribution) this.drawDistribution();
    if (setup.maps) this.drawReturnMap();
    if (this.diagram) this.drawDiagram(name);
    this.drawLegend(name);
  }

  drawLegend(name) {
    const arms = this.setup.arms.filter((_, n) => this.series(n, name).some(Number.isFinite));
    if (this.legendOf === (this.legendOf = arms.join("\n"))) return;
    const entries = arms.map((arm) => {
      const line = element("canvas", { width: 66, height: 20 });
      drawCurve(line.getContext("2d"), { x: [0, 66], y: [10, 10], ...this.style(arm) }, Number, Number, 26);
      const button = element("button", { title: "Show or hide", ariaPressed: !this.hidden.has(arm) }, line, arm);
      button.onclick = () => {
        if (!this.hidden.delete(arm)) this.hidden.add(arm);
        button.ariaPressed = !this.hidden.has(arm);
        this.draw();
      };
      return button;
    });
    this.parts.legend.replaceChildren(...entries);
    this.legendArms = arms;
  }

  drawDistribution() {
    const name = this.setup.distribution;
    const x = Array.from(this.sizes[0].keys());
    const curves = this.shown().map(([n, arm]) => ({ x, y: this.sizes[n], ...this.style(arm), radius: n ? 0 : 2 }));
    const up = `${name} (${this.setup.units[name]})`;
    drawChart(this.parts.second, { across: "size", up, xRange: [0, x.length], yRange: [-6, 0], curves, log: true });
  }

  drawReturnMap() {
    const name = this.setup.headline;
    const first = this.history.findIndex((sample) => sample.setup === this.setup);
    const values = first < 0 ? [] : this.series(0, name).slice(first);
    const maps = this.setup.maps.filter((map) => !this.hidden.has(map.label));
    const curves = maps.map(({ x, y, label }) => ({ x, y, ...this.style(label) }));
    curves.push({ x: values.slice(0, -1), y: values.slice(1), color: "#111", radius: 2 });
    const range = span(curves.map((curve) => curve.y));
    drawChart(this.parts.second, { across: name, up: `next ${name}`, xRange: range, yRange: range, curves });
  }

  showDiagram(diagram) {
    this.diagram = diagram;
    this.parts.diagram.hidden = false;
    this.draw();
  }

  drawDiagram(name) {
    const { key, range, theory, parts, points } = this.diagram;
    const { color } = this.style(theory);
    const branches = parts.map((part) => part[name]).filter(Boolean);
    const curves = branches.map(({ x, y, label }) => ({ x, y, color, dashes: label === "stable" ? [] : [3, 2] }));
    for (const point of points) {
      curves.push({ x: [point.parameters[key]], y: [point.observables[name]], color, radius: 4, label: point.kind });
    }
    const x = this.history.map((sample) => sample.setup.controls.find((control) => control.key === key)?.value);
    const y = this.series(0, name);
    curves.push({ x, y, color: "#999", width: 1 }, { x: [this.value(key)], y: y.slice(-1), color: "#111", radius: 6 });
    const across = `${key} (${theory}: solid if stable; the agents: black dot)`;
    drawChart(this.parts.diagram, { across, up: name, xRange: range, yRange: span(curves.map((c) => c.y)), curves });
  }

  /** The space and the charts side by side, with a legend. */
  figure(space) {
    const charts = [this.parts.course, this.parts.second, this.parts.diagram].filter((canvas) => !canvas.hidden);
    const stack = charts.reduce((sum, canvas) => sum + canvas.height, 0);
    const em = 14 * (window.devicePixelRatio || 1);
    const sheet = element("canvas", { width: space.width + charts[0].width + 12 * em, height: Math.max(stack, space.height) });
    const pen = Object.assign(sheet.getContext("2d"), { fillStyle: "#fff", font: `${em}px system-ui, sans-serif` });
    pen.fillRect(0, 0, sheet.width, sheet.height);
    pen.drawImage(space, 0, 0);
    charts.reduce((top, canvas) => (pen.drawImage(canvas, space.width, top), top + canvas.height), 0);
    const left = sheet.width - 11.5 * em;
    this.legendArms.filter((arm) => !this.hidden.has(arm)).forEach((arm, n) => {
      const y = (1.6 * n + 1.5) * em;
      drawCurve(pen, { x: [left, left + 2.4 * em], y: [y, y], ...this.style(arm) }, Number, Number, em);
      Object.assign(pen, { fillStyle: "#111" }).fillText(arm, left + 3 * em, y + 0.35 * em);
    });
    return sheet;
  }
}
