// What is drawn over a map in screen pixels: an outline in hand, numbered points, the scale bar and north.

const SKETCH = "#fff";

const BAR_PX = 120;
const RING_PX = 18;

/** Stroke the path so that it shows on any ground. */
export function strokeCased(context, colour, width) {
  for (const [strokeStyle, lineWidth] of [["#000", width + 2], [colour, width]]) Object.assign(context, { strokeStyle, lineWidth }).stroke();
}

function write(context, text, x, y) {
  Object.assign(context, { font: "600 12px sans-serif", fillStyle: "#fff", strokeStyle: "#000", lineWidth: 3, lineJoin: "round" });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/** Draw corners and the lines between them. Four are closed. A `ringed` one can be found from afar. */
export function drawOutline(map, corners, { handles = false, ringed = false, title = "" } = {}) {
  const [{ context }, points] = [map, corners.map((corner) => map.onScreen(corner))];
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  if (points.length === 4) context.closePath();
  if (handles) for (const [x, y] of points) context.rect(x - 3, y - 3, 6, 6);
  if (ringed && Math.hypot(points[0][0] - points[2][0], points[0][1] - points[2][1]) < RING_PX) {
    const [x, y] = [0, 1].map((axis) => (points[0][axis] + points[2][axis]) / 2);
    context.moveTo(x + RING_PX, y);
    context.arc(x, y, RING_PX, 0, 2 * Math.PI);
  }
  strokeCased(context, SKETCH, 2);
  if (title) write(context, title, points[0][0], points[0][1] - 6);
}

export function drawCross(map, point, title, colour = SKETCH) {
  const [{ context }, [x, y]] = [map, map.onScreen(point)];
  context.beginPath();
  for (const [right, down] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
    context.moveTo(x + 3 * right, y + 3 * down);
    context.lineTo(x + 11 * right, y + 11 * down);
  }
  strokeCased(context, colour, 1.5);
  write(context, title, x + 7, y - 7);
}

/** The bar is in pixels where their size on the ground is unknown. */
export function drawScale({ context, scale, height }, pixelM) {
  const most = (BAR_PX / scale) * (pixelM ?? 1);
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((digit) => digit * power <= most || digit === 1);
  const [right, y] = [10 + (BAR_PX * length) / most, height - 10];
  context.beginPath();
  for (const point of [[10, y - 5], [10, y], [right, y], [right, y - 5]]) context.lineTo(...point);
  strokeCased(context, "#fff", 1.5);
  write(context, `${length.toLocaleString("en")} ${pixelM ? "m" : "px"}`, 16, y - 6);
}

export function drawNorth({ context, width }, degrees) {
  context.save();
  context.translate(width - 24, 24);
  context.rotate((degrees * Math.PI) / 180);
  context.beginPath();
  for (const point of [[-5, 14], [0, 0], [5, 14]]) context.lineTo(...point);
  strokeCased(context, "#fff", 1.5);
  write(context, "N", -4.5, -4);
  context.restore();
}
