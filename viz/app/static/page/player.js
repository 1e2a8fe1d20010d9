// The clock. It asks for a frame only once the last has come.

const SPEEDS = [1, 3, 10, 30, 100, 300, 3000]; // samples a second
const SCREEN_MS = 16;
const READING_MS = 250; // Nobody can read the time more often, and new text costs as much as a picture.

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
    this.timer = 0;
    this.time = 0;
    this.timeShownAt = 0;
    parts.speed.oninput = () => {
      this.setSpeed(this.speed);
      this.ready();
    };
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
    this.stopClock();
    if (playing) this.tick();
    else this.draw();
    this.showTime();
  }

  showTime() {
    if (this.playing && performance.now() < this.timeShownAt + READING_MS) return;
    this.timeShownAt = performance.now();
    setText(this.parts.time, `t = ${short(this.time)}`);
  }

  stopClock() {
    cancelAnimationFrame(this.animation);
    clearTimeout(this.timer);
  }

  /** The server has answered. The next tick comes when a sample is due, and not while the page is hidden. */
  ready() {
    if (!this.playing) return;
    const due = this.clock + (1000 * (1 - this.owed)) / this.speed;
    const tickSoon = () => {
      this.animation = requestAnimationFrame(() => this.tick());
    };
    this.stopClock();
    if (this.speed <= 3) this.draw(); // or the picture would be a whole sample late
    if (due - performance.now() > SCREEN_MS)
      this.timer = setTimeout(tickSoon, due - performance.now() - SCREEN_MS);
    else tickSoon();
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
    if (this.requests.idle) this.ready();
  }
}
