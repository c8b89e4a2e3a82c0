// Regions: finding them in a mask or in the temperatures, and measuring them. Pixels that touch at a corner connect.

import { healthyAt, moduleAt } from "./healthy.js";
import { paintStroke } from "./strokes.js";

/** Return the pixels that connect to the seed through those that `belong`. */
function flood(seed, columns, size, belongs, seen = new Uint8Array(size)) {
  const found = [seed];
  seen[seed] = 1;
  for (let next = 0; next < found.length; next++) {
    const x = found[next] % columns;
    for (let row = found[next] - columns; row <= found[next] + columns; row += columns) {
      for (let at = row - (x > 0); at <= row + (x < columns - 1); at++) {
        if (at < 0 || at >= size || seen[at] || !belongs(at)) continue;
        seen[at] = 1;
        found.push(at);
      }
    }
  }
  return found;
}

/** Return the pixels within this many of one, the nearest first. */
function around({ columns, rows }, index, reach) {
  const [x, y] = [index % columns, Math.floor(index / columns)];
  const near = [];
  for (let row = Math.max(y - reach, 0); row <= Math.min(y + reach, rows - 1); row++) {
    for (let column = Math.max(x - reach, 0); column <= Math.min(x + reach, columns - 1); column++) {
      near.push([Math.hypot(column - x, row - y), row * columns + column]);
    }
  }
  return near.sort((a, b) => a[0] - b[0]).map(([, at]) => at);
}

function hottestOf(pixels, indices) {
  return indices.reduce((best, at) => (pixels[at] > pixels[best] || Number.isNaN(pixels[best]) ? at : best));
}

/** Return the pixels of the region at a click, which may miss it by `reach` pixels. */
export function regionAt(card, mask, index, reach) {
  const seed = around(card, index, reach).find((at) => mask[at]);
  return seed === undefined ? [] : flood(seed, card.columns, mask.length, (at) => mask[at] === mask[seed]);
}

/** Return the `pixels` of the spot at a click that are `rise` above its module's healthy part, and its `peak` above that. */
export function grown(card, mask, index, reach, rise) {
  const { pixels, columns } = card;
  const seed = hottestOf(pixels, around(card, index, reach));
  const [healthy, module] = [healthyAt(card, mask, seed).value, moduleAt(card, seed)];
  const belongs = (at) => pixels[at] >= healthy + rise && (module?.holds(at) ?? true);
  return { pixels: belongs(seed) ? flood(seed, columns, pixels.length, belongs) : [], peak: pixels[seed] - healthy };
}

/** Return the pixels inside a polygon that are at least this warm. */
export function isotherm({ pixels, columns }, corners, least) {
  const inside = paintStroke(new Uint8Array(pixels.length), columns, { value: 1, points: corners, width_px: null });
  const found = [];
  for (let at = 0; at < pixels.length; at++) if (inside[at] && pixels[at] >= Math.fround(least)) found.push(at);
  return found;
}

/** Return the number of regions, and the `most` hottest: each one's class, area, hottest pixel and `rise` above healthy. */
export function measureRegions(card, mask, most) {
  const seen = new Uint8Array(mask.length);
  const regions = [];
  for (let seed = 0; seed < mask.length; seed++) {
    if (!mask[seed] || seen[seed]) continue;
    const members = flood(seed, card.columns, mask.length, (at) => mask[at] === mask[seed], seen);
    const hottest = hottestOf(card.pixels, members);
    regions.push({ value: mask[seed], area: members.length, hottest, maximum: card.pixels[hottest] });
  }
  regions.sort((a, b) => (b.maximum || -Infinity) - (a.maximum || -Infinity) || a.hottest - b.hottest);
  const measured = regions.slice(0, most).map((region) => {
    const { value, nearby } = healthyAt(card, mask, region.hottest);
    return { ...region, rise: region.maximum - value, nearby };
  });
  return { count: regions.length, regions: measured };
}
