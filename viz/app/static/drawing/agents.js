// Draws a scene of kind "agents", whose parts own/pictures/marks.py describes.

/**
 * @typedef {object} AgentScene
 * @property {[string, string][]} styles the colour and the shape of each kind of mark
 * @property {number} sites how many of the first marks are cells or nodes
 * @property {string | null} tile the shape that fills a cell
 * @property {[number, number, number, number] | null} box the left, top, width and height of the space
 */

const FULL_LENGTH = 65535;

/**
 * Corners that are evenly spaced around a mark of width 1, at each of the `radii` in turn.
 * @param {number} count
 * @param {number} degrees the direction of the first, clockwise from straight up
 * @param {number[]} radii
 * @returns {number[][]}
 */
function markCorners(count, degrees, ...radii) {
  return Array.from({ length: count }, (_, n) => {
    const angle = 2 * Math.PI * (degrees / 360 + n / count);
    const radius = radii[n % radii.length];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
}

/** @type {Record<string, number[][] | undefined>} */
const MARK_OUTLINES = {
  square: markCorners(4, 45, Math.SQRT1_2),
  diamond: markCorners(4, 0, 0.58),
  triangle: markCorners(3, 0, 0.6),
  right: markCorners(3, 90, 0.6),
  down: markCorners(3, 180, 0.6),
  left: markCorners(3, 270, 0.6),
  hexagon: markCorners(6, 0, 1 / Math.sqrt(3)),
  "flat hexagon": markCorners(6, 30, 1 / Math.sqrt(3)),
  star: markCorners(10, 0, 0.6, 0.26),
  plus: markCorners(12, -15, 0.56, 0.56, 0.21),
  cross: markCorners(12, 30, 0.56, 0.56, 0.21),
};

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} shape
 * @param {number} x
 * @param {number} y
 * @param {number} width
 */
function traceMark(pen, shape, x, y, width) {
  const corners = MARK_OUTLINES[shape];
  pen.beginPath();
  if (!corners) return pen.arc(x, y, width / 2, 0, 2 * Math.PI);
  for (const [across, down] of corners) pen.lineTo(x + across * width, y + down * width);
  pen.closePath();
}

/**
 * A square on whole pixels of the screen, so that no seam shows between two cells.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 * @param {number} y
 * @param {number} width
 */
function fillCell(pen, x, y, width) {
  const pixel = 1 / (window.devicePixelRatio || 1);
  const snap = (/** @type {number} */ length) => Math.round(length / pixel) * pixel;
  const half = width / 2 + 0.02; // the lengths were rounded
  const [left, top] = [snap(x - half), snap(y - half)];
  pen.fillRect(left, top, Math.max(snap(x + half) - left, pixel), Math.max(snap(y + half) - top, pixel));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Uint16Array} ends
 * @param {number} scale
 */
function strokeLinks(pen, ends, scale) {
  pen.strokeStyle = `rgba(40, 40, 40, ${Math.min(0.35, 10 / Math.sqrt(ends.length / 4 + 1) - 0.04)})`;
  pen.lineWidth = 0.8;
  for (let n = 0; n < ends.length; n += 4) {
    pen.beginPath();
    pen.moveTo(ends[n] * scale, ends[n + 1] * scale);
    pen.lineTo(ends[n + 2] * scale, ends[n + 3] * scale);
    pen.stroke();
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} size the canvas's width
 * @param {AgentScene} scene
 * @param {Uint16Array[]} parts
 */
export function drawAgents(pen, size, scene, parts) {
  const [codes, places, widths, ends] = parts;
  const scale = size / FULL_LENGTH;
  strokeLinks(pen, ends, scale);
  pen.strokeStyle = "#0007";
  pen.lineWidth = 0.7;
  for (let n = 0; n < codes.length; n++) {
    const [color, shape] = scene.styles[codes[n]];
    const [x, y, width] = [places[2 * n] * scale, places[2 * n + 1] * scale, widths[n] * scale];
    if (n === 0 || codes[n] !== codes[n - 1]) pen.fillStyle = color;
    if (shape === "square" && scene.tile === "square") {
      fillCell(pen, x, y, width);
      continue;
    }
    traceMark(pen, shape, x, y, Math.max(width, 2.5));
    pen.fill();
    if (n >= scene.sites && shape !== scene.tile && width > 5) pen.stroke();
  }
  if (scene.box) {
    const [left, top, width, height] = scene.box.map((length) => length * size);
    pen.strokeRect(left, top, width, height);
  }
}
