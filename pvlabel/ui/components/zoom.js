// Zooming and panning a view. Pictures side by side move together.

import { WHOLE } from "./picture.js";
import { clamp } from "./screen.js";

const MOST = 32;

export class Zoom {
  /** A drag pans with the middle or right button, or with the left one where `leftPans()` says so. */
  constructor(view, keys, signal) {
    this.view = view;
    this.state = WHOLE;
    this.leftPans = () => this.state.factor > 1;
    this.allowed = () => true;
    keys.bind(["+", "="], () => this.by(2));
    keys.bind("-", () => this.by(0.5));
    const on = (name, listener) => view.cells.addEventListener(name, listener, { capture: true, passive: false, signal });
    on("wheel", (event) => {
      if (view.tiled) return;
      event.preventDefault();
      this.by(2 ** (-clamp(event.deltaY * (event.deltaMode ? 33 : 1), -200, 200) / 240));
    });
    on("contextmenu", (event) => view.tiled || event.preventDefault());
    on("pointerdown", (event) => {
      if (view.tiled || !view.lead || (event.button === 0 && (!this.leftPans() || event.target.closest("button")))) return;
      event.preventDefault(); // No mouse event follows, so nothing is drawn.
      event.stopPropagation();
      view.cells.setPointerCapture(event.pointerId);
      this.dragged = event;
    });
    on("pointermove", (event) => {
      if (!this.dragged) return;
      this.pan(this.dragged.clientX - event.clientX, this.dragged.clientY - event.clientY);
      this.dragged = event;
    });
    on("lostpointercapture", () => (this.dragged = null));
  }

  get usable() {
    return !this.view.tiled && Boolean(this.view.lead?.card.pixels) && this.allowed();
  }

  set(state) {
    this.state = state;
    this.view.fit();
    this.view.point();
  }

  /** Zoom, keeping still what is under the pointer. */
  by(ratio) {
    if (!this.usable) return;
    const { lead, pointed, pointer } = this.view;
    const factor = clamp(this.state.factor * ratio, 1, MOST);
    const [x, y] = pointed === lead ? lead.pointAt(pointer) : [NaN, NaN];
    const moved = (centre, under) => (Number.isNaN(under) ? centre : under + ((centre - under) * this.state.factor) / factor);
    this.set({ factor, x: moved(lead.centre.x, x / lead.card.columns), y: moved(lead.centre.y, y / lead.card.rows) });
  }

  /** Move the view by screen pixels. */
  pan(right, down) {
    if (!this.usable) return;
    const { centre, scale, card } = this.view.lead;
    this.set({ ...this.state, x: centre.x + right / scale / card.columns, y: centre.y + down / scale / card.rows });
  }

  /** Bring a pixel to the middle, close enough to see it. */
  visit(index) {
    const { columns, rows } = this.view.lead.card;
    const factor = Math.max(this.state.factor, clamp(Math.max(columns, rows) / 100, 1, 4));
    this.set({ factor, x: ((index % columns) + 0.5) / columns, y: (Math.floor(index / columns) + 0.5) / rows });
  }
}
