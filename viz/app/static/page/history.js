// The latest samples. They are kept here, so that a frame brings only its new ones.

export const WINDOW = 600;

export class SampleHistory {
  /** @param {Setup} setup */
  constructor(setup) {
    this.setup = setup;
    /** @type {{t: number, values: Float32Array, setup: Setup}[]} */
    this.samples = [];
    /** @type {Float32Array[]} each arm's distribution now */
    this.sizes = [];
  }

  /** @param {Frame} frame @param {Float32Array} table @param {Float32Array} sizes */
  add({ t, count, sizes: lengths }, table, sizes) {
    const { setup, samples } = this;
    const width = table.length / count;
    for (let sample = 0; sample < count; sample++) {
      const values = table.subarray(sample * width, (sample + 1) * width);
      samples.push({ t: t - (count - 1 - sample) * setup.every, values, setup });
    }
    samples.splice(0, samples.length - WINDOW);
    let end = 0;
    this.sizes = lengths.map((length) => {
      end += length;
      return sizes.subarray(end - length, end);
    });
  }

  /**
   * @param {number} row the place of an arm. The band's deviations follow the last.
   * @param {string} name
   */
  series(row, name) {
    const column = row * this.setup.numbers.length + this.setup.numbers.indexOf(name);
    return this.samples.map((sample) => sample.values[column]);
  }
}
