// One card's picture, as large as its cell allows, with its overlay and a caption.

import { colour } from "./colouring.js";
import { healthyAt } from "./healthy.js";
import { Overlay } from "./overlay.js";
import { maskFor } from "./runs.js";
import { clamp, element } from "./screen.js";
import { difference, withUnit } from "./units.js";

export const WHOLE = { factor: 1, x: 0.5, y: 0.5 };

export class Picture {
  constructor(look) {
    this.look = look;
    this.canvas = element("canvas");
    this.overlay = new Overlay();
    this.picture = element("div", "picture", this.canvas, this.overlay.element);
    this.problem = element("p", "problem");
    this.stage = element("div", "stage", this.picture, this.problem);
    this.caption = element("div", "legend");
    this.element = element("div", "cell", this.stage, this.caption);
  }

  show(card, own) {
    this.card = card;
    this.element.dataset.id = card.id;
    this.picture.hidden = !card.pixels;
    this.problem.textContent = card.problem ?? "";
    if (!card.pixels) return;
    this.picture.style.aspectRatio = `${card.columns} / ${card.rows}`;
    this.overlay.reset(card, own);
    this.showMask(card.mask ? maskFor(card, card.mask) : null);
    this.paint();
  }

  showMask(mask) {
    this.mask = mask;
    this.overlay.showMask(mask);
  }

  get range() {
    return this.card.pixels && (this.look.fixedFor(this.card) ?? this.sharedRange ?? this.card.range);
  }

  paint() {
    if (this.card.pixels) colour(this.canvas, this.card, this.look.palettes.get(this.look.palette), this.range);
  }

  /** Size and place the picture in a stage of this size. The zoom's `x` and `y` are its centre, from 0 to 1. */
  fit(width, height, { factor, x, y } = WHOLE) {
    if (!this.card?.pixels) return;
    this.scale = factor * Math.min(width / this.card.columns, height / this.card.rows);
    const [wide, high] = [this.card.columns * this.scale, this.card.rows * this.scale];
    const start = (room, side, centre) => (side <= room ? (room - side) / 2 : clamp(room / 2 - centre * side, room - side, 0));
    const [left, top] = [Math.round(start(width, wide, x)), Math.round(start(height, high, y))];
    Object.assign(this.picture.style, { left: `${left}px`, top: `${top}px`, width: `${wide}px`, height: `${high}px` });
    this.centre = { x: (width / 2 - left) / wide, y: (height / 2 - top) / high };
  }

  /** Return where a place in the window is in the picture's own pixels. */
  pointAt({ clientX, clientY }) {
    const box = this.picture.getBoundingClientRect();
    return [((clientX - box.left) / box.width) * this.card.columns, ((clientY - box.top) / box.height) * this.card.rows];
  }

  /** Return the index of the pixel that holds a point, or null. */
  indexAt([x, y]) {
    const { columns, rows } = this.card;
    return x >= 0 && y >= 0 && x < columns && y < rows ? Math.floor(y) * columns + Math.floor(x) : null;
  }

  /** Return the value and the ΔT under the pointer in words. They never come from an enhanced copy. */
  readout(pointer) {
    const { card } = this;
    const index = card.pixels ? this.indexAt(this.pointAt(pointer)) : null;
    if (index === null) return "";
    const place = card.step === 1 ? ` at ${index % card.columns}, ${Math.floor(index / card.columns)}` : "";
    const value = card.pixels[index];
    const healthy = card.unit === "celsius" ? healthyAt(card, this.mask, index) : {};
    if (!Number.isFinite(value - healthy.value)) return withUnit(value, card.unit) + place;
    const against = healthy.nearby ? " to its surroundings" : "";
    return `${withUnit(value, card.unit)}${place} · ΔT ${difference(value - healthy.value, card.unit)}${against}`;
  }
}
