// The temperature of the healthy part of a module, which every ΔT on screen is measured against.

import { encloses } from "./strokes.js";

const LARGEST_MODULE_PX = 128;
const REACH_PX = 40;
const MOST_SAMPLES = 10_000;
const RIM = 0.1; // The share of each side that may be frame or ground.
const TWO_LEVELS = 0.8; // The share of the variance between the two. An even gradient reaches 0.75.
const known = new WeakMap();

/**
 * Return the module at a pixel: its `box` as left, top, right and bottom, whether it `holds` a pixel, and its
 * `name`. An image is one module if it is small or was cut from a frame. Otherwise only outlines tell.
 */
export function moduleAt(card, index) {
  const { columns, rows, step } = card;
  if (card.cutFrom || Math.max(card.width, card.height) <= LARGEST_MODULE_PX) {
    return { name: "whole", box: [0, 0, columns, rows], holds: () => true };
  }
  for (const { id, corners } of card.outlines) {
    const holds = (at) => encloses(corners, ((at % columns) + 0.5) * step, (Math.floor(at / columns) + 0.5) * step);
    if (!holds(index)) continue;
    const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis] / step));
    return { name: id, box: [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)], holds };
  }
  return null;
}

/**
 * Return the healthy `value` for a pixel, or NaN if the mask leaves nothing healthy. Where no module is known
 * it comes from the pixel's surroundings, and is marked `nearby`. The mask, if any, is never changed in place.
 */
export function healthyAt(card, mask, index) {
  const module = moduleAt(card, index);
  if (module) {
    const key = mask ?? card.pixels;
    if (known.get(key)?.pixels !== card.pixels) known.set(key, { pixels: card.pixels, values: new Map() });
    const { values } = known.get(key);
    if (!values.has(module.name)) values.set(module.name, healthyPart(card, mask, module));
    return { value: values.get(module.name), nearby: false };
  }
  const [x, y] = [index % card.columns, Math.floor(index / card.columns)];
  for (let reach = Math.ceil(REACH_PX / card.step); ; reach *= 2) {
    const values = sample(card, mask, [x - reach, y - reach, x + reach + 1, y + reach + 1], () => true);
    if (values.length >= 100 || reach > Math.max(card.columns, card.rows)) return { value: robustMean(values), nearby: true };
  }
}

/** Where much of a module is evenly warmer, as behind two bypass diodes, the healthy part is the cooler one. */
function healthyPart(card, mask, { box, holds }) {
  const [left, top, right, bottom] = box;
  const [across, down] = [RIM * (right - left), RIM * (bottom - top)];
  const inner = sample(card, mask, [left + across, top + down, right - across, bottom - down], holds);
  return robustMean(coolerOfTwoLevels(inner) ?? sample(card, mask, box, holds));
}

/** Split sorted values by Otsu's rule, and return the cooler side if there are two clear levels and it is no mere patch. */
function coolerOfTwoLevels(sorted) {
  const count = sorted.length;
  const mean = sorted.reduce((sum, value) => sum + value, 0) / count;
  const spread = sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  let [below, best, split] = [0, 0, 0];
  for (let size = 1; size < count; size++) {
    below += sorted[size - 1] - mean;
    const between = (below ** 2 * count) / (size * (count - size));
    if (between > best) [best, split] = [between, size];
  }
  return best > TWO_LEVELS * spread && split > 0.15 * count ? sorted.subarray(0, split) : null;
}

function sample({ pixels, columns, rows }, mask, box, holds) {
  const [left, top] = box.slice(0, 2).map((edge) => Math.max(Math.floor(edge), 0));
  const [right, bottom] = [Math.min(box[2], columns), Math.min(box[3], rows)];
  const stride = Math.ceil(Math.sqrt(((right - left) * (bottom - top)) / MOST_SAMPLES));
  const values = [];
  for (let y = top; y < bottom; y += stride) {
    for (let x = left, at = y * columns + left; x < right; x += stride, at += stride) {
      if (!mask?.[at] && !Number.isNaN(pixels[at]) && holds(at)) values.push(pixels[at]);
    }
  }
  return Float32Array.from(values).sort();
}

/** The mean without what lies three robust deviations from the median: the cold frame, and faults not yet drawn. */
function robustMean(sorted) {
  const median = sorted[sorted.length >> 1];
  const limit = 3 * 1.4826 * sorted.map((value) => Math.abs(value - median)).sort()[sorted.length >> 1];
  const kept = sorted.filter((value) => Math.abs(value - median) <= limit);
  return kept.reduce((sum, value) => sum + value, 0) / kept.length;
}
