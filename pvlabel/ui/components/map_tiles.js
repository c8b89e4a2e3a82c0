// A scene's pixels in tiles, fetched as they come into view. Until one has come, a coarser one stands in.

import { colour, putImage } from "./colouring.js";
import { quantile, sortedValues } from "./quantiles.js";
import { clamp, element } from "./screen.js";

const SIDE = 256;
const OVERVIEW_SIDE = 1024;
const KEPT = 240;
const AT_ONCE = 3; // The browser has six connections, and a click must not wait behind tiles.
const RETRY_MS = 3000;

export class Tiles {
  /** `layer` is "thermal", "visible", or "aligned" for the visible mosaic in the thermal one's pixels. */
  constructor(server, { key, width, height }, layer, onTile, onTrouble) {
    Object.assign(this, { server, key, width, height, layer, onTile, onTrouble, kept: new Map(), fetching: new Set(), wanted: [] });
    const step = 2 ** Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / OVERVIEW_SIDE)));
    this.overview = this.tile(0, 0, step, OVERVIEW_SIDE);
  }

  get loading() {
    return this.wanted.some((tile) => !tile.canvas);
  }

  tile(left, top, step, side = SIDE) {
    const [columns, rows] = [this.width - left, this.height - top].map((rest) => Math.min(side, Math.ceil(rest / step)));
    return { name: `${step} ${left} ${top}`, left, top, step, columns, rows };
  }

  /** Return the tiles that the map shows, from its middle outwards. */
  inView(map) {
    const step = 2 ** Math.max(0, Math.round(-Math.log2(map.scale * devicePixelRatio)));
    if (step >= this.overview.step) return [];
    const [span, [left, top, right, bottom], tiles] = [SIDE * step, map.window, []];
    const first = (start) => Math.max(0, Math.floor(start / span)) * span;
    for (let y = first(top); y < Math.min(bottom, this.height); y += span) {
      for (let x = first(left); x < Math.min(right, this.width); x += span) tiles.push(this.kept.get(`${step} ${x} ${y}`) ?? this.tile(x, y, step));
    }
    const distance = (tile) => Math.hypot(tile.left + span / 2 - map.x, tile.top + span / 2 - map.y);
    return tiles.sort((a, b) => distance(a) - distance(b));
  }

  /** Return the finest tile that has come, from this step up, that holds a point. */
  holding([x, y], finest) {
    for (let step = finest; step < this.overview.step; step *= 2) {
      const found = this.kept.get(`${step} ${x - (x % (SIDE * step))} ${y - (y % (SIDE * step))}`);
      if (found) return found;
    }
    return this.overview.canvas && this.overview;
  }

  /** Return the value at a point, and the side of the block that it is the mean of. */
  valueAt([x, y]) {
    const tile = x >= 0 && y >= 0 && x < this.width && y < this.height && this.holding([Math.floor(x), Math.floor(y)], 1);
    if (!tile) return null;
    return { step: tile.step, value: tile.pixels[Math.floor((y - tile.top) / tile.step) * tile.columns + Math.floor((x - tile.left) / tile.step)] };
  }

  /** Thermal tiles need the palette and the range to stretch it over. */
  draw(map, palette, range) {
    const tiles = this.inView(map);
    this.wanted = [this.overview, ...tiles];
    this.fetchWanted();
    if (!this.overview.canvas) return;
    map.context.imageSmoothingEnabled = map.scale < 1 || this.layer !== "thermal";
    for (const tile of tiles.length ? tiles : [this.overview]) {
      const source = tile.canvas ? tile : this.holding([tile.left, tile.top], tile.step * 2);
      if (source.pixels) recolour(source, palette, range);
      if (this.kept.delete(source.name)) this.kept.set(source.name, source);
      // On whole pixels, or the seams would show.
      const [left, top] = map.onScreen([tile.left, tile.top]).map(Math.round);
      const [right, bottom] = map.onScreen([tile.left + tile.columns * tile.step, tile.top + tile.rows * tile.step]).map(Math.round);
      const part = [tile.left - source.left, tile.top - source.top, tile.columns * tile.step, tile.rows * tile.step];
      map.context.drawImage(source.canvas, ...part.map((length) => length / source.step), left, top, right - left, bottom - top);
    }
  }

  fetchWanted() {
    const missing = this.wanted.filter((tile) => !tile.canvas && !this.fetching.has(tile.name));
    for (const tile of missing.slice(0, clamp(AT_ONCE - this.fetching.size, 0, AT_ONCE))) this.fetch(tile);
  }

  async fetch(tile) {
    this.fetching.add(tile.name);
    const { left, top, step, columns, rows } = tile;
    try {
      const reply = await this.server.call("plant-tile", { scene: this.key, layer: this.layer, left, top, step, columns, rows });
      this.keep(tile, await reply.arrayBuffer());
    } catch (error) {
      this.onTrouble(error);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.fetching.delete(tile.name);
    this.onTile();
  }

  keep(tile, buffer) {
    tile.canvas = element("canvas");
    if (this.layer === "thermal") tile.shown = tile.pixels = new Float32Array(buffer);
    else putImage(tile.canvas, new ImageData(new Uint8ClampedArray(buffer), tile.columns));
    if (tile !== this.overview) this.kept.set(tile.name, tile);
    else if (tile.pixels) tile.range = usualRange(tile.pixels);
    if (this.kept.size > KEPT) this.kept.delete(this.kept.keys().next().value);
  }
}

/** One burning cell, or the sky, would otherwise leave the rest of a plant in one colour. */
function usualRange(pixels) {
  const stride = Math.ceil(pixels.length / 50_000) | 1;
  const sorted = sortedValues(Float32Array.from({ length: Math.ceil(pixels.length / stride) }, (_, index) => pixels[index * stride]));
  const [low, high] = [0.01, 0.99].map((share) => quantile(sorted, share) ?? 0);
  return [low, high + Math.max((high - low) / 4, 0.1)];
}

function recolour(tile, palette, range) {
  if (tile.palette === palette && tile.stretch === String(range)) return;
  Object.assign(tile, { palette, stretch: String(range) });
  colour(tile.canvas, tile, palette, range, 0);
}
