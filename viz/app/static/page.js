// The page. It sends one request at a time and asks for a frame only once the last has come, so nothing piles up.

const SPEEDS = [1, 3, 10, 30, 100, 300, 3000];  // samples a second

class Page {
  constructor(model, root) {
    Object.assign(this, { model, root, queue: [], busy: false, playing: false, owed: 0, frames: 0 });
    root.innerHTML = MARKUP;
    root.page = this;
    this.parts = Object.fromEntries([...root.querySelectorAll("[data-name]")].map((node) => [node.dataset.name, node]));
    this.space = new SceneView(this.parts.space);
    this.plots = new Plots(this.parts);
    this.ownsAddress = model.get("owns_address");
    this.parts.link.hidden = !this.ownsAddress;
    setUpTabs(this.parts.tabs, [...root.querySelectorAll("section")]);
    this.wire(this.parts);
    setText(this.parts.description, "Preparing the model\u2026");
  }

  wire(parts) {
    const on = (name, request) => (parts[name].onclick = () => this.ask(request()));
    parts.play.onclick = () => this.play(!this.playing);
    on("step", () => (this.play(false), { do: "step", count: 1 }));
    on("reset", () => (this.play(false), { do: "reset" }));
    on("align", () => ({ do: "align" }));
    on("cancel", () => ({ do: "cancel" }));
    on("getScenario", () => ({ do: "download", what: "scenario" }));
    on("getData", () => ({ do: "download", what: "data" }));
    on("getResult", () => ({ do: "download", what: "result" }));
    on("judge", () => ({ do: "verdict", replicates: parts.replicates.value }));
    on("apply", () => ({ do: "rules", text: parts.text.value }));
    on("branch", () => ({
      do: "diagram", theory: parts.branchTheory.value, key: parts.branchKey.value, low: parts.low.value, high: parts.high.value,
    }));
    parts.scenario.onchange = () => {
      setText(parts.description, "Preparing the model\u2026");
      this.ask({ do: "open", link: { scenario: parts.scenario.value, seed: this.setup?.link.seed ?? "1" } });
    };
    parts.seed.onchange = () => this.change("seed", parts.seed.value.trim());
    parts.theory.onchange = () => this.askEquations();
    parts.branchKey.onchange = () => this.suggestRange();
    parts.file.onchange = () => this.upload();
    parts.getFigure.onclick = () => this.plots.figure(this.space.canvas).toBlob((blob) => save("figure.png", blob));
    parts.link.onclick = () => navigator.clipboard?.writeText(location.href).catch(() => {}) ?? prompt("The link:", location.href);
  }

  follow() {
    const link = new URLSearchParams(this.ownsAddress ? location.hash.slice(1) : "");
    this.ask({ do: "open", link: Object.fromEntries(link) });
  }

  change(key, value) {
    this.queue = this.queue.filter(([request]) => !(request.do === "set" && request.key === key));
    this.ask({ do: "set", key, value });
  }

  ask(request, buffers = [], quietly = false) {
    if (!quietly) this.parts.message.hidden = true;
    this.queue.push([request, buffers]);
    this.sendNext();
  }

  sendNext() {
    if (this.busy || !this.queue.length) return;
    const [request, buffers] = this.queue.shift();
    this.busy = true;
    this.model.send(request, undefined, buffers);
  }

  askEquations() {
    if (this.parts.theory.value) this.ask({ do: "equations", arm: this.parts.theory.value }, [], true);
  }

  async upload() {
    const [file] = this.parts.file.files;
    if (!file) return;
    const { uploadBytes } = this.setup;
    if (file.size > uploadBytes) this.error({ text: `${file.name} is over the limit of ${uploadBytes / 1e6} MB. Use a smaller file.` });
    else this.ask({ do: "upload", name: file.name, options: this.parts.options.value }, [await file.arrayBuffer()]);
    this.parts.file.value = "";  // so that the same file can be tried with other options
  }

  play(playing) {
    Object.assign(this, { playing, owed: 1, clock: performance.now() });
    setText(this.parts.play, playing ? "Pause" : "Play");
    cancelAnimationFrame(this.animation);
    if (playing) this.tick(); else this.draw();
  }

  tick() {
    const [now, speed] = [performance.now(), SPEEDS[this.parts.speed.value]];
    this.owed = Math.min(this.owed + ((now - this.clock) / 1000) * speed, 1 + speed / 10);
    this.clock = now;
    if (!this.busy && this.owed >= 1) {
      this.ask({ do: "step", count: Math.floor(this.owed) }, [], true);
      this.owed %= 1;
    }
    if (this.undrawn) this.draw();  // while the server works on the next
    this.animation = requestAnimationFrame(() => this.tick());
  }

  suggestRange() {
    const control = this.setup.controls.find(({ key }) => key === this.parts.branchKey.value);
    const [key, ...offered] = this.setup.diagram ?? [];
    const range = control && (control.key === key ? offered : [control.low, control.high]);
    [this.parts.low.value, this.parts.high.value] = range ? range.map(short) : ["", ""];
  }

  receive(reply, buffers) {
    const { parts } = this;
    ({
      "done": () => ((this.busy = false), this.sendNext()),
      "setup": () => this.setUp(reply),
      "frame": () => this.frame(reply, buffers),
      "error": () => this.error(reply),
      "bad rules": () => showFaults(parts.faults, reply.lines),
      "equations": () => (setText(parts.assumption, reply.about), showEquations(parts.equations, reply)),
      "verdict": () => (showVerdict(parts.verdict, reply), (parts.getResult.hidden = false)),
      "file": () => save(reply.name, new Blob(buffers)),
      "progress": () => {
        parts.job.hidden = !reply.text;
        setText(parts.jobText, reply.text);
        if (reply.share) parts.progress.value = reply.share; else parts.progress.removeAttribute("value");
      },
      "diagram": () => {
        const points = reply.points.map((point) => `A ${point.kind} point lies at ${reply.key} = ${short(point.parameters[reply.key])}.`);
        const held = "The other parameters are as they were when it was drawn.";
        setText(parts.points, [...(points.length ? points : ["There is no bifurcation in this range."]), ...reply.failures, held].join(" "));
        this.plots.showDiagram(reply);
      },
    })[reply.is]();
  }

  error({ text, request }) {
    Object.assign(this.parts.message, { textContent: text, hidden: false });
    if (request === "step") this.play(false);
    if (this.setup) this.showValues(true);
  }

  showValues(force) {
    const { parts, setup } = this;
    showControls(parts.controls, setup.controls, (key, value) => this.change(key, value), force);
    setOptions(parts.scenario, setup.scenarios, setup.link.scenario);
    setText(parts.description, setup.description);
    parts.seed.value = setup.link.seed;
  }

  setUp(setup) {
    const { parts } = this;
    this.setup = setup;
    this.showValues(setup.fresh);
    this.plots.setUp(setup);
    if (this.ownsAddress) this.keepAddress(`#${new URLSearchParams(setup.link)}`);
    if (!setup.restarted) return this.plots.draw();
    this.space.clear();
    setText(parts.network, setup.network.join(" "));
    setOptions(parts.theory, setup.arms.slice(1), setup.fresh ? setup.dynamic[0] : undefined);
    setOptions(parts.branchTheory, setup.dynamic, setup.fresh ? setup.dynamic[0] : undefined);
    this.askEquations();
    if (!setup.fresh) return;
    this.play(false);
    parts.speed.value = SPEEDS.indexOf(setup.speed);
    parts.tryBox.hidden = !setup.hints.length;
    showList(parts.hints, setup.hints);
    showList(parts.rules, setup.rules, (rule) => (rule.includes("@") ? element("code", {}, rule) : rule));
    showFaults(parts.faults, {});
    setOptions(parts.branchKey, setup.controls.filter(({ kind }) => kind === "slider").map(({ key }) => key), setup.diagram?.[0] ?? "");
    this.suggestRange();
    setText(parts.limits, setup.limits);
    [parts.text.value, parts.replicates.value, parts.getResult.hidden] = [setup.editable, setup.replicates, true];
    parts.verdict.replaceChildren();
  }

  /** Browsers limit how often the address may change, and a slider is faster. */
  keepAddress(hash) {
    clearTimeout(this.addressTimer);
    this.addressTimer = setTimeout(() => history.replaceState(history.state, "", hash), 120);
  }

  frame(frame, [table, sizes, ...scene]) {
    this.frames += 1;
    setText(this.parts.time, `t = ${short(frame.t)}`);
    setText(this.parts.remarks, frame.remarks.join(" "));
    this.space.show(frame.scene, scene);
    this.plots.add(frame, typed(Float32Array, table), typed(Float32Array, sizes));
    this.undrawn = true;
    if (!this.playing) this.draw();
  }

  draw() {
    this.undrawn = false;
    this.space.draw();
    this.plots.draw();
  }
}

export default {
  render({ model, el }) {
    const root = element("div", { className: "mm mm-page" });
    el.append(root);
    const page = new Page(model, root);
    const receive = (reply, buffers) => page.receive(reply, buffers);
    const follow = () => page.ownsAddress && page.follow();
    const resizing = new ResizeObserver(() => page.draw());
    resizing.observe(page.parts.course);
    model.on("msg:custom", receive);
    window.addEventListener("hashchange", follow);
    page.follow();
    return () => {
      page.play(false);
      resizing.disconnect();
      model.off("msg:custom", receive);
      window.removeEventListener("hashchange", follow);
    };
  },
};
