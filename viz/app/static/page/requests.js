// Requests go to the server one at a time, so that nothing piles up behind a slow model.

export class Requests {
  /** @param {WidgetModel} model */
  constructor(model) {
    this.model = model;
    /** @type {[PageRequest, ArrayBuffer[]][]} */
    this.waiting = [];
    /** @type {PageRequest | null} */
    this.sent = null;
    /** @type {(() => void)[]} */
    this.afterwards = [];
  }

  /** @param {() => void} action is done once all that was asked for has been answered */
  whenIdle(action) {
    if (this.idle) action();
    else this.afterwards.push(action);
  }

  get idle() {
    return !this.sent && !this.waiting.length;
  }

  /**
   * A new value for a key takes the place of one that still waits.
   * @param {PageRequest} request
   * @param {ArrayBuffer[]} buffers
   */
  add(request, buffers = []) {
    if (request.do === "set") this.waiting = this.waiting.filter(([old]) => !sets(old, request.key));
    this.waiting.push([request, buffers]);
    if (!this.sent) this.next();
  }

  next() {
    const [request, buffers] = this.waiting.shift() ?? [null, []];
    this.sent = request;
    if (request) this.model.send(request, undefined, buffers);
    else for (const action of this.afterwards.splice(0)) action();
  }

  /**
   * Whether a value for the key has yet to be sent.
   * @param {string} key
   */
  holds(key) {
    return this.waiting.some(([request]) => sets(request, key));
  }

  forget() {
    this.afterwards = [];
    this.waiting = [];
    this.sent = null;
  }
}

/** @param {PageRequest} request @param {unknown} key */
function sets(request, key) {
  return request.do === "set" && request.key === key;
}
