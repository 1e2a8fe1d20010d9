// A chart on a canvas. A curve has `x`, `y` and a `color`, and either `dashes`, a `radius` for dots, or the
// `low` edge of a band.

function ticks(low, high, count) {
  const rough = (high - low) / count;
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, n) => (first + n) * step);
}

/** From 0 to a round number above all the values. */
function span(lists) {
  let top = 1e-9;
  for (const list of lists) for (const value of list) if (value > top) top = value;
  const unit = 10 ** Math.floor(Math.log10(top)) / 5;
  return [0, Math.ceil(top / unit) * unit];
}

/** With `log`, `yRange` is in powers of ten. */
function drawChart(canvas, { across, up, xRange, yRange, curves, log = false }) {
  const { pen, width, height } = surface(canvas);
  const em = 0.87 * parseFloat(getComputedStyle(canvas).fontSize);
  const box = { left: 4.9 * em, right: width - 1.4 * em, top: 0.7 * em, bottom: height - 3 * em };
  if (box.right <= box.left || box.bottom <= box.top) return;
  const toX = (x) => box.left + ((x - xRange[0]) / (xRange[1] - xRange[0])) * (box.right - box.left);
  const toY = (y) => box.bottom - ((y - yRange[0]) / (yRange[1] - yRange[0])) * (box.bottom - box.top);
  Object.assign(pen, { font: `${em}px system-ui, sans-serif`, fillStyle: "#333", textBaseline: "middle", textAlign: "right" });
  pen.beginPath();
  for (const y of ticks(...yRange, Math.max((box.bottom - box.top) / (3 * em), 2.5))) {
    if (log && y % 1) continue;
    pen.fillText(log ? `1e${y}` : short(y), box.left - 0.4 * em, toY(y));
    pen.moveTo(box.left, toY(y)); pen.lineTo(box.right, toY(y));
  }
  Object.assign(pen, { strokeStyle: "#e6e6e6", lineWidth: 1, textAlign: "center" }).stroke();
  pen.beginPath();
  for (const x of ticks(...xRange, Math.max((box.right - box.left) / (5 * em), 2.5))) {
    pen.fillText(short(x), toX(x), box.bottom + em);
    pen.moveTo(toX(x), box.bottom); pen.lineTo(toX(x), box.bottom + 4);
  }
  pen.moveTo(box.left, box.top); pen.lineTo(box.left, box.bottom); pen.lineTo(box.right, box.bottom);
  Object.assign(pen, { strokeStyle: "#555" }).stroke();
  pen.fillText(across, (box.left + box.right) / 2, height - 0.7 * em);
  pen.save();
  pen.rotate(-Math.PI / 2);
  const fits = pen.measureText(up).width < box.bottom + box.top;
  pen.fillText(fits ? up : up.split(" (")[0], -(box.top + box.bottom) / 2, 0.7 * em);
  pen.restore();

  pen.save();
  pen.beginPath();
  pen.rect(box.left - 6, 0, box.right - box.left + 12, box.bottom + 6);
  pen.clip();
  for (const curve of curves) drawCurve(pen, curve, toX, log ? (y) => toY(Math.log10(y)) : toY, em);
  pen.restore();
}

function drawBand(pen, { x, y, low, color }, toX, toY) {
  const known = [...y.keys()].filter((n) => Number.isFinite(y[n]));
  pen.beginPath();
  for (const n of known) pen.lineTo(toX(x[n]), toY(y[n]));
  for (const n of known.reverse()) pen.lineTo(toX(x[n]), toY(low[n]));
  Object.assign(pen, { fillStyle: color }).fill();
}

function drawCurve(pen, curve, toX, toY, em) {
  if (curve.low) return drawBand(pen, curve, toX, toY);
  const { x, y, color, dashes, radius, label, width = 2 } = curve;
  Object.assign(pen, { strokeStyle: color, fillStyle: color, lineWidth: (width * em) / 13, lineJoin: "bevel" });
  pen.setLineDash((dashes ?? []).map((length) => length * pen.lineWidth));
  pen.beginPath();
  if (radius) for (let n = 0; n < y.length; n++) disc(pen, toX(x[n]), toY(y[n]), radius);
  else traceLine(pen, curve, toX, toY);
  if (radius) pen.fill(); else pen.stroke();
  if (label) pen.fillText(label, toX(x[0]), toY(y[0]) - em);
}
