// Draws a model's space. `scene.kind` names the method, and `parts` are the arrays that scenes.py sends.

class SceneView {
  constructor(figure) {
    this.canvas = element("canvas", { role: "img", ariaLabel: "The model's space" });
    this.key = element("div", { className: "mm-legend" });
    this.caption = element("figcaption");
    figure.append(this.canvas, this.key, this.caption);
    this.canvas.view = this;
    this.clear();
  }

  clear() {
    this.scene = this.layout = this.bitmap = this.links = this.picture = null;
    this.rows = 0;
  }

  show(scene, parts) {
    if (JSON.stringify(scene.key) !== JSON.stringify(this.scene?.key)) {
      const entry = ([label, color]) => element("span", {}, element("i", { style: `background: ${color}` }), label);
      this.key.replaceChildren(...scene.key.map(entry));
    }
    setText(this.caption, `${scene.caption}.`);
    if (scene.kind !== "network") this.picture = null;
    this.scene = scene;
    this.colors = scene.palette ?? scene.key.map(([, color]) => color);
    this.codes = parts[0] && typed(Uint8Array, parts[0]);
    const pairs = parts[1] && typed(Uint16Array, parts[1]);
    if (scene.kind === "agents") this.marks = parts.map((part) => typed(Uint16Array, part));
    if (scene.kind === "dots") this.places = pairs;
    if (scene.kind === "image" || scene.kind === "strip") this.paint(scene.kind === "strip");
    if (scene.kind === "network" && pairs) {
      const moved = this.links && pairs.some((end, index) => end !== this.links[index]);
      this.links = pairs;
      this.picture = null;
      this.layout ??= new Layout(this.codes.length, pairs);
      if (moved) this.layout.relax(pairs, 0.4);
    }
  }

  /** The colours as pixels. */
  words() {
    return this.colors.map((color) => 0xff000000 | parseInt(color.slice(1).match(/../g).reverse().join(""), 16));
  }

  /** Puts the codes in the bitmap: all of it, or a new row at the foot of a strip. */
  paint(scrolls) {
    const width = scrolls ? this.codes.length : Math.round(Math.sqrt(this.codes.length));
    this.bitmap ??= element("canvas", { width, height: scrolls ? 240 : width });
    const pen = this.bitmap.getContext("2d");
    const image = pen.createImageData(width, this.codes.length / width);
    const words = this.words();
    const pixels = new Uint32Array(image.data.buffer);
    for (let n = 0; n < pixels.length; n++) pixels[n] = words[this.codes[n]];
    if (scrolls && this.rows >= this.bitmap.height) pen.drawImage(this.bitmap, 0, -1);
    pen.putImageData(image, 0, Math.min(this.rows++, this.bitmap.height - image.height));
  }

  draw() {
    if (!this.scene) return;
    if (this.scene.kind === "network") return this.network();  // it does not clear the canvas each time
    const { pen, width } = surface(this.canvas);
    this[this.scene.kind](pen, width);
  }

  strip(pen, size) {
    pen.imageSmoothingEnabled = Boolean(this.scene.palette) || this.bitmap.width > size;
    pen.drawImage(this.bitmap, 0, 0, size, size);
  }

  image(pen, size) {
    this.strip(pen, size);
    pen.beginPath();
    for (const [x, y, radius] of this.scene.discs ?? []) {
      for (const i of [-1, 0, 1]) for (const j of [-1, 0, 1]) {  // the space is periodic
        pen.moveTo((x + i + radius) * size, (y + j) * size);
        pen.arc((x + i) * size, (y + j) * size, radius * size, 0, 2 * Math.PI);
      }
    }
    for (const [x, y] of this.scene.marks ?? []) {
      pen.moveTo(x * size - 4, y * size); pen.lineTo(x * size + 4, y * size);
      pen.moveTo(x * size, y * size - 4); pen.lineTo(x * size, y * size + 4);
    }
    Object.assign(pen, { strokeStyle: "#8fdcff", lineWidth: 1.8 }).stroke();
  }

  /** Straight into pixels, which is several times as fast as a rectangle for each. */
  dots(pen, size) {
    const { codes, places } = this;
    const width = Math.min(Math.max(Math.floor(500 / this.scene.side), 2), 14);
    const pixels = Math.min(Math.max(width * this.scene.side, 300), 600);
    this.bitmap ??= element("canvas", { width: pixels, height: pixels });
    const image = new ImageData(pixels, pixels);
    const [cells, scale] = [new Uint32Array(image.data.buffer), pixels / 65535];
    this.words().forEach((word, code) => {
      for (let n = 0; n < codes.length; n++) {
        if (codes[n] !== code) continue;
        const corner = (place) => Math.min(Math.max(Math.round(place * scale - width / 2), 0), pixels - width);
        const first = corner(places[2 * n + 1]) * pixels + corner(places[2 * n]);
        for (let row = 0; row < width; row++) for (let x = 0; x < width; x++) cells[first + row * pixels + x] = word;
      }
    });
    this.bitmap.getContext("2d").putImageData(image, 0, 0);
    this.strip(pen, size);
  }

  agents(pen, size) {
    drawAgents(pen, size, this.scene, this.marks);
  }

  crowd(pen, size) {
    const radius = size / (this.scene.count > 2000 ? 400 : 110);
    const place = (n) => (0.02 + 0.96 * (Math.abs(Math.sin(n) * 43758.5453) % 1)) * size;
    pen.beginPath();
    for (let n = 1; n <= this.scene.count; n++) disc(pen, place(12.9898 * n), place(78.233 * n), radius);
    Object.assign(pen, { fillStyle: this.colors[0] }).fill();
  }

  network() {
    const { canvas, layout, links, codes, colors } = this;
    const look = [canvas.clientWidth, window.devicePixelRatio, ...colors].join();
    if (this.picture && look === this.look) this.picture.update(codes, colors);
    else this.picture = new NetworkPicture(canvas, layout, links, codes, colors);
    this.look = look;
  }
}

function disc(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
