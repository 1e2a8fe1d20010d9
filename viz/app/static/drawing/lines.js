// A curve's points as few straight pieces. Dashes along hundreds of tiny ones are slow to draw.

const SLACK = 0.15; // pixels by which a point that is left out may lie off the line

/**
 * Adds the curve to the pen's path. A point without a value leaves a gap.
 * @param {CanvasRenderingContext2D} pen
 * @param {Curve} curve
 * @param {Scale} toX
 * @param {Scale} toY
 */
export function traceLine(pen, { x, y }, toX, toY) {
  // The piece runs from the corner to the last point. Slopes from `least` to `most` pass all between.
  let [cornerX, cornerY, lastX, lastY] = [NaN, NaN, NaN, NaN];
  let [least, most] = [-Infinity, Infinity];
  for (let point = 0; point < y.length; point++) {
    const across = toX(x[point]);
    const up = Number.isFinite(toY(y[point])) ? toY(y[point]) : NaN;
    const slope = (up - cornerY) / (across - cornerX);
    if (!(across > lastX && lastX >= cornerX && slope >= least && slope <= most)) {
      pen.lineTo(lastX, lastY); // a canvas ignores NaN
      if (Number.isNaN(lastY)) pen.moveTo(across, up);
      [cornerX, cornerY] = Number.isNaN(lastY) ? [across, up] : [lastX, lastY];
      [least, most] = [-Infinity, Infinity];
    }
    if (across > cornerX) {
      least = Math.max(least, (up - SLACK - cornerY) / (across - cornerX));
      most = Math.min(most, (up + SLACK - cornerY) / (across - cornerX));
    } else if (up !== cornerY || across !== cornerX) {
      least = Infinity; // it goes straight up or back, so the next point starts a new piece
    }
    lastX = across;
    lastY = up;
  }
  pen.lineTo(lastX, lastY);
}
