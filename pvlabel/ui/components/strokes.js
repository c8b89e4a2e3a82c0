// Edits of a mask, painted at the frame's own resolution. Drafts store them in these three forms:
//
//   { value, points, width_px }  a brush of that diameter, or a filled polygon if it is null
//   { value, spans }             given pixels, as start, length, start, length
//   { mask }                     a whole new mask, as runs
//
// Points are in frame pixels from the top left corner, so the first pixel's centre is (0.5, 0.5).
// A shape takes the pixels whose centres it covers, and touches no other.

import { fromRuns } from "./runs.js";
import { clamp } from "./screen.js";

/** Paint a stroke on a mask in place, and return the mask. */
export function paintStroke(mask, width, { value, points, width_px, spans, mask: runs }) {
  if (runs) mask.set(fromRuns(runs));
  else if (spans) for (let at = 0; at < spans.length; at += 2) mask.fill(value, spans[at], spans[at] + spans[at + 1]);
  else if (width_px === null) eachPixel(mask, width, points, 0, (x, y) => encloses(points, x, y), value);
  else {
    points.forEach((start, index) => {
      const end = points[index + 1] ?? start;
      eachPixel(mask, width, [start, end], width_px / 2, (x, y) => reaches(start, end, width_px / 2, x, y), value);
    });
  }
  return mask;
}

function eachPixel(mask, width, points, margin, covers, value) {
  const [[left, right], [top, bottom]] = [width, mask.length / width].map((side, axis) => {
    const along = points.map((point) => point[axis]);
    return [Math.floor(Math.min(...along) - margin), Math.ceil(Math.max(...along) + margin)].map((edge) => clamp(edge, 0, side));
  });
  for (let y = top; y < bottom; y++) {
    for (let x = left; x < right; x++) if (covers(x + 0.5, y + 0.5)) mask[y * width + x] = value;
  }
}

function reaches(start, end, radius, x, y) {
  const [dx, dy, px, py] = [end[0] - start[0], end[1] - start[1], x - start[0], y - start[1]];
  const along = clamp((px * dx + py * dy) / Math.max(dx * dx + dy * dy, 1e-12), 0, 1);
  return (px - along * dx) ** 2 + (py - along * dy) ** 2 <= radius ** 2;
}

/** Whether a polygon holds a point, by the non-zero winding rule. */
export function encloses(corners, x, y) {
  let winding = 0;
  for (let index = 0; index < corners.length; index++) {
    const from = corners[index];
    const to = corners[(index + 1) % corners.length];
    const side = (to[0] - from[0]) * (y - from[1]) - (x - from[0]) * (to[1] - from[1]);
    if (from[1] <= y && y < to[1] && side > 0) winding++;
    else if (to[1] <= y && y < from[1] && side < 0) winding--;
  }
  return winding !== 0;
}

export function boxOf([x0, y0], [x1, y1]) {
  return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
}

/** Return pixel indices as spans. */
export function spansOf(indices) {
  const spans = [];
  for (const index of Uint32Array.from(indices).sort()) {
    if (spans.at(-2) + spans.at(-1) === index) spans[spans.length - 1]++;
    else spans.push(index, 1);
  }
  return spans;
}
