// Between the drawable canvas and the tools: it shows a stroke on the frame's own pixels while it is drawn.

import { CanvasBridge } from "./canvas_bridge.js";
import { element } from "./screen.js";

const rounded = (point) => point.map((at) => Math.round(at * 1000) / 1000);

export class Pen {
  constructor(screen, signal) {
    const { view, keys, desk } = screen;
    Object.assign(this, { screen, view, look: desk.look, dragged: null, waiting: [], ring: element("div", "ring") });
    this.bridge = new CanvasBridge({ onStart: (e) => this.start(e), onMove: (e) => this.move(e), onEnd: (places) => this.end(places) }, signal);
    view.cells.style.cursor = "crosshair";
    view.onFit = () => this.fit();
    view.onPoint = () => this.paint();
    view.zoom.allowed = () => !this.dragged;
    view.zoom.leftPans = () => this.space;
    // A key pressed during a stroke acts when the stroke is done.
    keys.run = (press) => (this.dragged ? this.waiting.push(press) : press());
    const watchSpace = (event) => event.key === " " && (this.space = event.type === "keydown");
    for (const name of ["keydown", "keyup"]) window.addEventListener(name, watchSpace, { capture: true, signal });
    window.addEventListener("blur", () => (this.space = false), { signal });
  }

  get brushes() {
    return ["brush", "eraser"].includes(this.look.tool);
  }

  /** Lay the canvas over the picture's stage, with a pen as wide as the brush is at this zoom. */
  fit() {
    const { picture, drawing } = this.screen;
    this.bridge.element.hidden = !drawing;
    if (!drawing) return;
    if (this.ring.parentNode !== picture.stage) picture.stage.append(this.ring, this.bridge.element);
    const { clientWidth: canvasWidth, clientHeight: canvasHeight } = picture.stage;
    this.size = this.look.widthPx * picture.scale;
    this.bridge.configure({ canvasWidth, canvasHeight, strokeWidth: 1, strokeColor: this.brushes ? "#fff" : "transparent" });
    this.paint();
  }

  start(event) {
    this.screen.root.getRootNode().activeElement?.blur();
    if (!this.look.overlay) this.look.set({ overlay: true });
    this.dragged = [];
    this.move(event);
  }

  move(event) {
    if (event.shiftKey) this.dragged.length = Math.min(this.dragged.length, 1);
    this.dragged.push(this.screen.picture.pointAt(event));
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const stroke = this.dragged && this.screen.tools.strokeOf(this.dragged);
      if (stroke) this.screen.picture.overlay.showMask(this.screen.drawing.withStroke(stroke));
      this.paint();
    });
  }

  end(places) {
    this.dragged = null;
    if (this.screen.drawing && places.length) this.screen.stroke(places.map((place) => rounded(this.screen.picture.pointAt(place))));
    for (const press of this.waiting.splice(0)) press();
  }

  /** Show the brush's ring and the shape in progress. */
  paint() {
    const { picture, drawing, tools } = this.screen;
    if (!drawing) return;
    const pointer = this.view.pointed === picture ? this.view.pointer : null;
    picture.overlay.showSketch(...tools.sketch(this.dragged, pointer && picture.pointAt(pointer)));
    this.ring.hidden = !pointer || !this.brushes;
    if (this.ring.hidden) return;
    const { left, top } = picture.stage.getBoundingClientRect();
    this.ring.style.cssText = `left: ${pointer.clientX - left}px; top: ${pointer.clientY - top}px; width: ${this.size}px`;
  }
}
