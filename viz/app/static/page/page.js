// The page: it hands the visitor's actions to the server, and each reply to the part that shows it.

import { BifurcationPanel } from "./bifurcations.js";
import { Connection } from "./connection.js";
import { Controls, showOptional, showValue, watchInput } from "./controls.js";
import { Editor } from "./editor.js";
import { figureOf } from "./figure.js";
import { Notices } from "./notices.js";
import { setUpTabs, showEquations, showRules } from "./panels.js";
import { Player } from "./player.js";
import { Plots } from "./plots.js";
import { Requests } from "./requests.js";
import { UploadForm } from "./upload.js";
import { VerdictPanel } from "./verdict.js";

const PREPARING = "Preparing the model\u2026";

export class Page {
  /** @param {WidgetModel} model @param {HTMLElement} root @param {boolean} served */
  constructor(model, root, served) {
    const named = [...root.querySelectorAll("[data-name]")].map((node) => [
      node.getAttribute("data-name"),
      node,
    ]);
    const parts = /** @type {Parts} */ (Object.fromEntries(named));
    const ask = this.ask.bind(this);
    this.parts = parts;
    this.served = served;
    this.requests = new Requests(model);
    this.notices = new Notices(parts, root);
    this.player = new Player(parts, this.requests, () => this.undrawn && this.draw());
    this.connection = new Connection(parts, this.notices, () => this.interrupt());
    this.controls = new Controls(parts.controls, (key, value) => ask({ do: "set", key, value }));
    this.space = new SceneView(parts.space);
    // A browser puts an opaque canvas on the screen faster.
    for (const canvas of root.querySelectorAll("canvas")) canvas.getContext("2d", { alpha: false });
    this.panels = { verdict: new VerdictPanel(parts, ask), diagram: new BifurcationPanel(parts, ask) };
    this.editor = new Editor(parts, ask);
    this.upload = new UploadForm(parts, ask, (text) => this.notices.say(text));
    /** @type {Setup | undefined} */
    this.setup = undefined;
    this.coloring = "";
    /** @type {Plots | undefined} */
    this.plots = undefined;
    this.frames = 0;
    this.undrawn = false;
    this.wasPlaying = false;
    this.settling = 0;
    setUpTabs(parts.tabs, [...root.querySelectorAll("section")]);
    setText(parts.description, PREPARING);
    parts.link.hidden = !served;
    if (served) this.connection.watch();
    this.wire(parts);
  }

  /** @param {Parts} parts */
  wire(parts) {
    const pauseAnd = (/** @type {PageRequest} */ request) => {
      this.player.play(false);
      this.ask(request);
    };
    parts.play.onclick = () => this.isConnected() && this.player.play(!this.player.playing);
    parts.step.onclick = () => pauseAnd({ do: "step", count: 1 });
    parts.reset.onclick = () => pauseAnd({ do: "reset" });
    parts.align.onclick = () => this.ask({ do: "align" });
    parts.cancel.onclick = () => this.ask({ do: "cancel" });
    parts.getScenario.onclick = () => this.ask({ do: "download", what: "scenario" });
    parts.getData.onclick = () => this.ask({ do: "download", what: "data" });
    parts.getFigure.onclick = () => this.requests.whenIdle(() => this.saveFigure());
    parts.link.onclick = () => this.requests.whenIdle(() => this.copyLink());
    parts.goOn.onclick = () => this.goOn();
    parts.restart.onclick = () => this.restart();
    parts.theory.onchange = () => this.askEquations();
    parts.coloring.onchange = () => this.ask({ do: "color", name: parts.coloring.value });
    parts.scenario.onchange = () => {
      setText(parts.description, PREPARING);
      this.ask({ do: "open", link: { scenario: parts.scenario.value, seed: this.setup?.link.seed ?? "1" } });
    };
    watchInput(parts.seed, () => this.ask({ do: "set", key: "seed", value: parts.seed.value.trim() }));
  }

  close() {
    this.player.play(false);
    this.connection.close();
    clearTimeout(this.settling);
  }

  follow() {
    const link = new URLSearchParams(this.served ? location.hash.slice(1) : "");
    this.ask({ do: "open", link: Object.fromEntries(link) });
  }

  /** @type {Ask} */
  ask(request, buffers) {
    if (!this.isConnected()) return this.showValues();
    this.notices.dismiss();
    this.requests.add(request, buffers);
  }

  askEquations() {
    const arm = this.parts.theory.value;
    if (arm && this.isConnected()) this.requests.add({ do: "equations", arm });
  }

  isConnected() {
    return this.connection.state === "good";
  }

  interrupt() {
    this.wasPlaying = this.player.playing;
    this.player.play(false);
    this.requests.forget();
    this.showValues();
  }

  goOn() {
    this.connection.enter("good");
    if (this.setup) this.ask({ do: "resume" });
    else this.follow();
    this.player.play(this.wasPlaying);
  }

  restart() {
    if (this.connection.state === "ended") return location.reload(); // the address holds the link
    this.wasPlaying = false;
    this.goOn();
    this.ask({ do: "reset" });
  }

  /** @param {Reply} reply @param {DataView[]} buffers */
  receive(reply, buffers) {
    this.connection.heard();
    try {
      this.show(reply, buffers);
    } finally {
      if (reply.done) {
        this.requests.next();
        this.player.ready();
      }
    }
  }

  /** @param {Reply} reply @param {DataView[]} buffers */
  show(reply, buffers) {
    switch (reply.is) {
      case "setup":
        return this.setUp(reply);
      case "frame":
        return this.frame(reply, buffers);
      case "equations":
        return showEquations(this.parts, reply);
      case "progress":
        return this.notices.progress(reply);
      case "verdict":
        return this.panels.verdict.show(reply);
      case "diagram":
        this.panels.diagram.show(reply);
        return this.plots?.showDiagram(reply);
      case "columns":
        return this.upload.offer(reply);
      case "file":
        return save(reply.name, new Blob(/** @type {BlobPart[]} */ (buffers)));
      case "bad rules":
        return this.editor.refused(reply.lines);
      case "notice":
        return this.notices.say(reply.text);
      case "cancelled":
        return this.failed(reply.what, reply.text);
      case "error":
        return this.failed(reply.request, reply.text);
    }
  }

  /** @param {string} request @param {string} text */
  failed(request, text) {
    this.notices.say(text);
    if (request === "step") this.player.play(false);
    if (request === "verdict" || request === "diagram") this.panels[request].interrupted(text);
    this.showValues();
    if (request === "open") this.keepAddress();
  }

  showValues() {
    const { parts, setup, requests } = this;
    if (!setup) return;
    this.controls.show(setup.controls, (key) => requests.holds(key));
    showOptional(parts.optional, setup.optional, (name, on) => this.ask({ do: "also", name, on }));
    setOptions(parts.scenario, setup.scenarios, setup.link.scenario);
    setText(parts.description, setup.description);
    parts.coloring.value = this.space.scene?.coloring ?? "";
    if (!requests.holds("seed")) showValue(parts.seed, setup.link.seed);
  }

  /** @param {Setup} setup */
  setUp(setup) {
    const isAnother = setup.fresh || setup.link.scenario !== this.setup?.link.scenario;
    const isEdited = setup.link.rules !== this.setup?.link.rules;
    // After a lost connection, the page may have missed that the model is another.
    setup.fresh = isAnother || isEdited;
    this.setup = setup;
    this.showValues();
    this.plots ??= new Plots(this.parts, setup);
    for (const part of [this.plots, this.upload, ...Object.values(this.panels)]) part.setUp(setup);
    showRules(this.parts, setup);
    if (setup.restarted) this.space.clear();
    else this.plots.draw();
    if (setup.fresh) {
      this.player.play(false);
      this.player.setSpeed(setup.speed);
      if (setup.editor) this.editor.setUp(setup.editor);
    }
    clearTimeout(this.settling);
    if (setup.restarted) this.settled();
    else this.settling = setTimeout(() => this.settled(), 150);
  }

  /** What would be too slow for every move of a slider. Browsers also limit how often the address changes. */
  settled() {
    this.settling = 0;
    this.keepAddress();
    this.askEquations();
  }

  keepAddress() {
    if (this.served && this.setup) {
      history.replaceState(history.state, "", `#${new URLSearchParams(this.setup.link)}`);
    }
  }

  /** @param {Frame} frame @param {DataView[]} buffers */
  frame(frame, [table, sizes, ...scene]) {
    const { parts } = this;
    const { colorings = [], coloring } = frame.scene;
    this.frames += 1;
    this.player.time = frame.t;
    setText(parts.remarks, frame.remarks.join(" "));
    if (this.coloring !== `${coloring} of ${colorings}`) {
      this.coloring = `${coloring} of ${colorings}`;
      parts.coloringBox.hidden = colorings.length < 2;
      setOptions(parts.coloring, colorings, coloring);
    }
    this.space.show(frame.scene, scene);
    this.plots?.history.add(frame, typed(Float32Array, table), typed(Float32Array, sizes));
    this.undrawn = true;
    if (!this.player.playing) this.draw();
  }

  draw() {
    this.undrawn = false;
    this.player.showTime();
    this.space.draw();
    this.plots?.draw();
  }

  saveFigure() {
    const { space, plots } = this;
    if (plots) figureOf(space.canvas, space.scene.key, plots).toBlob((blob) => save("figure.png", blob));
  }

  copyLink() {
    this.keepAddress();
    const hasUpload = this.setup?.controls.some(({ value }) => value === "as given");
    const copied = () =>
      this.notices.say(`The link is copied.${hasUpload ? " It holds no uploaded file." : ""}`);
    const byHand = () => prompt("The link:", location.href);
    // Browsers offer the clipboard only to pages on this machine or on HTTPS.
    if (navigator.clipboard) navigator.clipboard.writeText(location.href).then(copied, byHand);
    else byHand();
  }
}
