// The temperature of the healthy part of a module, which every ΔT on screen is measured against.

import { encloses } from "./strokes.js";

const LARGEST_MODULE_PX = 128;
const REACH_PX = 40;
const MOST_SAMPLES = 10_000;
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
    if (!values.has(module.name)) values.set(module.name, robustMean(sample(card, mask, module.box, module.holds)));
    return { value: values.get(module.name), nearby: false };
  }
  const [x, y] = [index % card.columns, Math.floor(index / card.columns)];
  for (let reach = Math.ceil(REACH_PX / card.step); ; reach *= 2) {
    const values = sample(card, mask, [x - reach, y - reach, x + reach + 1, y + reach + 1], () => true);
    if (values.length >= 100 || reach > Math.max(card.columns, card.rows)) return { value: robustMean(values), nearby: true };
  }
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
