// The mask on screen: what Python has so far, and on top the canvas's shapes, sampled at the centre
// of each frame pixel just as strokes.py will paint them.

import { element } from "./screen.js";

const FILLS = [null, [255, 0, 0], [0, 110, 255]];
const EDGES = [null, "#00ffd0", "#0030c0"];
const OPACITY = 120;

export class MaskOverlay {
  constructor() {
    this.fill = element("canvas", "overlay");
    this.outline = element("canvas", "overlay outline");
    this.scratch = element("canvas").getContext("2d", { willReadFrequently: true });
    this.areas = [0, 0, 0];
  }

  /** Take a mask given as value, length, value, length. */
  setBase(runs, width, height, scale) {
    this.base = new Uint8Array(width * height);
    for (let run = 0, at = 0; run < runs.length; at += runs[run + 1], run += 2) {
      this.base.fill(runs[run], at, at + runs[run + 1]);
    }
    this.scale = Math.max(scale, 2);
    for (const canvas of [this.fill, this.scratch.canvas]) Object.assign(canvas, { width, height });
    Object.assign(this.outline, { width: width * this.scale, height: height * this.scale });
  }

  paint(layers) {
    const { width, height } = this.fill;
    this.scratch.clearRect(0, 0, width, height);
    this.scratch.imageSmoothingEnabled = false;
    for (const layer of layers) this.scratch.drawImage(layer, 0, 0, width, height);
    const drawn = this.scratch.getImageData(0, 0, width, height).data;
    const mask = this.base.slice();
    const image = new ImageData(width, height);
    this.areas = [0, 0, 0];
    for (let index = 0, at = 0; index < mask.length; index++, at += 4) {
      const red = drawn[at], green = drawn[at + 1], blue = drawn[at + 2];
      if (drawn[at + 3] >= 128 && red + green + blue < 400) {
        mask[index] = green >= red && green >= blue ? 0 : red >= blue ? 1 : 2;
      }
      this.areas[mask[index]]++;
      if (mask[index]) {
        image.data.set(FILLS[mask[index]], at);
        image.data[at + 3] = OPACITY;
      }
    }
    this.fill.getContext("2d").putImageData(image, 0, 0);
    this.paintOutline(mask, width);
  }

  /** Red does not stand out on the iron palette, so each region gets an edge too. */
  paintOutline(mask, width) {
    const pen = this.outline.getContext("2d");
    const side = this.scale;
    const thick = side > 4 ? 2 : 1;
    pen.clearRect(0, 0, this.outline.width, this.outline.height);
    mask.forEach((value, index) => {
      if (!value) return;
      const column = index % width;
      const [x, y] = [column * side, Math.floor(index / width) * side];
      const edge = (...rectangle) => {
        pen.fillStyle = EDGES[value];
        pen.fillRect(...rectangle);
      };
      if (mask[index - width] !== value) edge(x, y, side, thick);
      if (mask[index + width] !== value) edge(x, y + side - thick, side, thick);
      if (column === 0 || mask[index - 1] !== value) edge(x, y, thick, side);
      if (column === width - 1 || mask[index + 1] !== value) edge(x + side - thick, y, thick, side);
    });
  }
}
