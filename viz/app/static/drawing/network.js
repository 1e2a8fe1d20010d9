// A network on a canvas. While its links stay as they are, only the nodes that have changed are painted.

/** @typedef {{fitted(size: number, margin: number): Float32Array[]}} NodePlaces */

export class NetworkPicture {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {NodePlaces} layout
   * @param {Uint16Array} links the two ends of each in turn
   * @param {Uint8Array} codes each node's place among the `colors`
   * @param {string[]} colors
   */
  constructor(canvas, layout, links, codes, colors) {
    const { pen, width } = surface(canvas);
    this.pen = pen;
    this.codes = codes;
    this.radius = Math.min((0.19 * width) / Math.sqrt(codes.length), 11);
    const [x, y] = layout.fitted(width, this.radius + 6);
    this.x = x;
    this.y = y;
    this.drawLinks(links);
    pen.strokeStyle = "#0006";
    codes.forEach((code, node) => {
      this.fillNode(node, colors[code], this.radius);
      pen.stroke();
    });
  }

  /** @param {Uint16Array} links */
  drawLinks(links) {
    const { pen, x, y } = this;
    pen.strokeStyle = `rgba(40, 40, 40, ${Math.min(0.35, 15 / Math.sqrt(links.length + 1) - 0.05)})`;
    pen.lineWidth = 0.7;
    // One by one is faster than as a single path.
    for (let end = 0; end < links.length; end += 2) {
      pen.beginPath();
      pen.moveTo(x[links[end]], y[links[end]]);
      pen.lineTo(x[links[end + 1]], y[links[end + 1]]);
      pen.stroke();
    }
  }

  /** @param {Uint8Array} codes @param {string[]} colors */
  update(codes, colors) {
    const inside = this.radius - 0.35; // the outline stays
    codes.forEach((code, node) => {
      if (code !== this.codes[node]) this.fillNode(node, colors[code], inside);
    });
    this.codes = codes;
  }

  /** @param {number} node @param {string} color @param {number} radius */
  fillNode(node, color, radius) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(this.x[node], this.y[node], radius, 0, 2 * Math.PI);
    pen.fillStyle = color;
    pen.fill();
  }
}
