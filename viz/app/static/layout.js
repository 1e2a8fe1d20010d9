// Places for a network's nodes: links pull, all nodes push apart, and the centre holds them together.

class Layout {
  constructor(count, links) {
    // A sunflower spiral is even, and the same for every visitor.
    this.x = Float32Array.from({ length: count }, (_, n) => Math.sqrt(n + 0.5) * Math.cos(2.39996 * n));
    this.y = Float32Array.from({ length: count }, (_, n) => Math.sqrt(n + 0.5) * Math.sin(2.39996 * n));
    for (let round = 0; round < 120; round++) this.relax(links, 4 * (1 - round / 121));
  }

  /** No node moves further than `reach`. */
  relax(links, reach) {
    const { x, y } = this;
    const count = x.length;
    const [dx, dy] = [x.map((value) => -0.5 * value), y.map((value) => -0.5 * value)];
    const push = (a, b, strength) => {
      const [u, v] = [(x[a] - x[b]) * strength, (y[a] - y[b]) * strength];
      dx[a] += u; dy[a] += v; dx[b] -= u; dy[b] -= v;
    };
    for (let a = 1; a < count; a++) {
      const [ownX, ownY] = [x[a], y[a]];
      let [sumX, sumY] = [0, 0];
      for (let b = 0; b < a; b++) {
        const u = ownX - x[b], v = ownY - y[b], strength = 1 / (u * u + v * v + 0.05);
        sumX += u * strength; sumY += v * strength; dx[b] -= u * strength; dy[b] -= v * strength;
      }
      dx[a] += sumX; dy[a] += sumY;
    }
    const pull = Math.min((2.2 * count) / Math.max(links.length, 1), 1.5);
    for (let end = 0; end < links.length; end += 2) push(links[end], links[end + 1], -pull);
    for (let n = 0; n < count; n++) {
      const step = Math.min(0.15, reach / (Math.hypot(dx[n], dy[n]) + 1e-9));
      x[n] += dx[n] * step; y[n] += dy[n] * step;
    }
  }

  /** The places, fitted into a square of that size. */
  fitted(size, margin) {
    return [this.x, this.y].map((values) => {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return values.map((value) => margin + (high > low ? (value - low) / (high - low) : 0.5) * (size - 2 * margin));
    });
  }
}
