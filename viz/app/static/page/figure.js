// The picture to download: the space and the charts side by side, with their legends and values.

import { drawSwatch } from "./legend.js";
import { listValues } from "./values.js";

/**
 * @param {HTMLCanvasElement} space
 * @param {[label: string, color: string][]} key what the space's colours mean
 * @param {import("./plots.js").Plots} plots
 * @returns {HTMLCanvasElement}
 */
export function figureOf(space, key, { parts, legend, setup }) {
  const charts = [parts.course, parts.second, parts.diagram].filter((canvas) => !canvas.hidden);
  const em = 14 * (window.devicePixelRatio || 1);
  const stack = charts.reduce((sum, canvas) => sum + canvas.height, 0);
  const foot = Math.max(stack, space.height);
  const sheet = element("canvas", {
    width: space.width + charts[0].width + 14 * em,
    height: foot + 2.5 * em,
  });
  const pen = sheet.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, sheet.width, sheet.height);
  pen.drawImage(space, 0, 0);
  let top = 0;
  for (const chart of charts) {
    pen.drawImage(chart, space.width, top);
    top += chart.height;
  }
  /** @type {(text: string, left: number, middle: number) => void} */
  const write = (text, left, middle) => {
    Object.assign(pen, { fillStyle: "#111", font: `${em}px system-ui, sans-serif`, textBaseline: "middle" });
    pen.fillText(text, left, middle, sheet.width - left - em / 2);
  };
  const curves = legend.entries.filter(({ name }) => !legend.hidden.has(name));
  const colors = key.map(([name, color]) => ({ name, color, filled: true }));
  [...curves, ...colors].forEach((entry, line) => {
    const place = {
      left: sheet.width - 13.5 * em,
      middle: (1.6 * line + (line < curves.length ? 1.5 : 2.5)) * em,
      em,
    };
    drawSwatch(pen, entry, place);
    write(entry.name, place.left + 3 * em, place.middle);
  });
  write(`${setup.link.scenario}, now with ${listValues(setup.values)}`, em / 2, foot + 1.3 * em);
  return sheet;
}
