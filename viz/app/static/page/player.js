// The clock. It asks for a frame only once the last has come.

const SPEEDS = [1, 3, 10, 30, 100, 300, 3000]; // samples a second

export class Player {
  /**
   * @param {Parts} parts
   * @param {import("./requests.js").Requests} requests
   * @param {() => void} draw shows what has come since it was last called
   */
  constructor(parts, requests, draw) {
    this.parts = parts;
    this.requests = requests;
    this.draw = draw;
    this.playing = false;
    this.owed = 0;
    this.clock = 0;
    this.animation = 0;
    parts.speed.oninput = () => this.setSpeed(this.speed);
  }

  get speed() {
    return SPEEDS[this.parts.speed.valueAsNumber];
  }

  /** @param {number} speed */
  setSpeed(speed) {
    this.parts.speed.valueAsNumber = SPEEDS.indexOf(speed);
    this.parts.speed.ariaValueText = `${speed} samples a second`;
  }

  /** @param {boolean} playing */
  play(playing) {
    this.playing = playing;
    this.owed = 1;
    this.clock = performance.now();
    setText(this.parts.play, playing ? "Pause" : "Play");
    cancelAnimationFrame(this.animation);
    if (playing) this.tick();
    else this.draw();
  }

  tick() {
    const now = performance.now();
    this.owed = Math.min(this.owed + ((now - this.clock) / 1000) * this.speed, 1 + this.speed / 10);
    this.clock = now;
    if (this.requests.idle && this.owed >= 1) {
      this.requests.add({ do: "step", count: Math.floor(this.owed) });
      this.owed %= 1;
    }
    this.draw(); // while the server works on the next
    this.animation = requestAnimationFrame(() => this.tick());
  }
}
