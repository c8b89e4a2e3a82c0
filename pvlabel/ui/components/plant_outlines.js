// Drawing the modules in view: as outlines from close by, and as dots from afar.

import { putImage } from "./colouring.js";
import { strokeCased } from "./map_marks.js";
import { clamp, element } from "./screen.js";

const LEAST_SIDE_PX = 7;
const MOST_OUTLINES = 2500;
const INSET_PX = 1.5; // Neighbours share an edge, and each must keep its own colour.
const FAULT_DOT_PX = 5;

function wordOf(colour) {
  const [red, green, blue] = colour.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  return 0xff000000 | (blue << 16) | (green << 8) | red;
}

export class Outlines {
  constructor() {
    this.dots = element("canvas");
  }

  /** Dots from the level `loud` up are kept large enough to be seen. */
  draw(map, modules, colouring) {
    const shown = modules.near(map.window);
    if (modules.side * map.scale >= LEAST_SIDE_PX && shown.length <= MOST_OUTLINES) this.drawOutlines(map, modules, shown, colouring);
    else if (shown.length) this.drawDots(map, modules, shown, colouring);
  }

  drawOutlines({ context, scale, window: [left, top] }, { corners, x, y, side }, shown, { levels, colours }) {
    const shrunk = scale - (2 * INSET_PX) / side;
    context.lineJoin = "miter";
    for (const index of shown.sort((a, b) => levels[a] - levels[b])) {
      const [across, down] = [(x[index] - left) * scale, (y[index] - top) * scale];
      context.beginPath();
      for (let at = 8 * index; at < 8 * index + 8; at += 2) context.lineTo(across + (corners[at] - x[index]) * shrunk, down + (corners[at + 1] - y[index]) * shrunk);
      context.closePath();
      // A line of one pixel is drawn several times as fast, which counts where thousands are in view.
      if (side * scale > 4 * LEAST_SIDE_PX) strokeCased(context, colours[levels[index]], 2);
      else Object.assign(context, { strokeStyle: colours[levels[index]], lineWidth: shown.length > MOST_OUTLINES / 4 ? 1 : 2 }).stroke();
    }
  }

  drawDots({ context, scale, width, height, window: [left, top] }, { x, y, side }, shown, { levels, colours, loud }) {
    if (this.image?.width !== width || this.image.height !== height) [this.image, this.depths] = [new ImageData(width, height), new Uint8Array(width * height)];
    const [words, depths, palette] = [new Uint32Array(this.image.data.buffer).fill(0), this.depths.fill(0), Uint32Array.from(colours, wordOf)];
    const usual = clamp(Math.round(side * scale * 0.6), 1, 6);
    for (let n = 0; n < shown.length; n++) {
      const index = shown[n];
      const level = levels[index];
      const size = level >= loud ? Math.max(usual + 1, FAULT_DOT_PX) : usual;
      const column = Math.round((x[index] - left) * scale - size / 2);
      const row = Math.round((y[index] - top) * scale - size / 2);
      for (let down = Math.max(row, 0); down < Math.min(row + size, height); down++) {
        for (let at = down * width + Math.max(column, 0); at < down * width + Math.min(column + size, width); at++) {
          if (depths[at] > level) continue;
          depths[at] = level;
          words[at] = palette[level];
        }
      }
    }
    putImage(this.dots, this.image);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.dots, 0, 0);
  }
}
