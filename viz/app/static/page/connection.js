// Watches the connection to our own server, which sends a pulse every two seconds. Solara's client
// reconnects a socket that has closed, but it gives up in the end, and cannot tell when one is only silent.

const SILENT_SECONDS = 7;
const RETRY_SECONDS = 4;
const WORDS = {
  lost: "The connection to the server is lost. Trying to reconnect\u2026",
  back: "The connection is back. Go on with your run, or restart it.",
  ended: "The connection is back, but the server no longer has your run. Restart it with the same values.",
};

export class Connection {
  /**
   * @param {Parts} parts
   * @param {import("./notices.js").Notices} notices
   * @param {() => void} onLoss
   */
  constructor(parts, notices, onLoss) {
    this.parts = parts;
    this.notices = notices;
    this.onLoss = onLoss;
    /** @type {"good" | "lost" | "back" | "ended"} */
    this.state = "good";
    this.silence = 0; // counted in checks, since a busy or sleeping browser makes none
    this.timer = 0;
  }

  watch() {
    this.timer = setInterval(() => this.check(), 1000);
  }

  close() {
    clearInterval(this.timer);
  }

  heard() {
    this.silence = 0;
    if (this.state === "lost") this.enter("back");
  }

  check() {
    const kernel = window.solara?.debug?.kernel();
    this.silence += 1;
    if (window.app?.$data?.needsRefresh) this.enter("ended");
    else if (this.silence >= SILENT_SECONDS || kernel?.connectionStatus !== "connected") this.enter("lost");
    if (this.state === "lost" && this.silence >= SILENT_SECONDS && this.silence % RETRY_SECONDS === 0) {
      const reconnect = (/** @type {Response} */ answer) => {
        if (answer.ok && this.state === "lost") return kernel?.reconnect();
      };
      fetch("/readyz", { signal: AbortSignal.timeout(1000 * RETRY_SECONDS) })
        .then(reconnect)
        .catch(() => "the next check tries again");
    }
  }

  /** @param {Connection["state"]} state */
  enter(state) {
    if (state === this.state) return;
    const { connection, connectionText, goOn, restart } = this.parts;
    if (this.state === "good") this.onLoss();
    this.state = state;
    if (state === "good") return this.notices.close(connection);
    this.notices.open(connection);
    setText(connectionText, WORDS[state]);
    goOn.hidden = state !== "back";
    restart.hidden = state === "lost";
    if (state !== "lost") (state === "back" ? goOn : restart).focus();
  }
}
