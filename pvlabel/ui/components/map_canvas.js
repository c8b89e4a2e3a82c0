// A canvas that pans and zooms over a scene. What it shows is up to `onDraw`, and what the left button does to `tool`.

import { clamp, element } from "./screen.js";

const MOST_SCALE = 48; // Screen pixels for one of the scene's.
const CLICK_PX = 4;
const LEAST_SHARE = 1 / 8; // Of the canvas, that the scene fills when zoomed all the way out.

export class MapCanvas {
  /**
   * A tool may have `click(point)`, and `grab(point)`, which takes a drag from the map by returning
   * `{ move(point), drop(point) }`. Points are in the scene's pixels.
   */
  constructor(signal) {
    Object.assign(this, { x: 0, y: 0, scale: 1, width: 0, height: 0, pointer: null, tool: {}, onDraw: () => {}, onPoint: () => {} });
    this.element = element("canvas", "map");
    this.context = this.element.getContext("2d");
    const observer = new ResizeObserver(() => this.resize());
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
    const on = (name, listener) => this.element.addEventListener(name, listener, { passive: false, signal });
    on("wheel", (event) => {
      event.preventDefault();
      this.zoom(2 ** (-clamp(event.deltaY * (event.deltaMode ? 33 : 1), -200, 200) / 240), this.pointAt(event));
    });
    on("contextmenu", (event) => event.preventDefault());
    on("pointerdown", (event) => this.press(event));
    on("pointermove", (event) => this.move(event));
    on("pointerup", (event) => this.release(event));
    on("lostpointercapture", () => (this.drag = null));
    on("pointerleave", () => this.point(null));
  }

  /** The scene's left, top, right and bottom that are on screen. */
  get window() {
    const [across, down] = [this.width / this.scale / 2, this.height / this.scale / 2];
    return [this.x - across, this.y - down, this.x + across, this.y + down];
  }

  /** Where the view is, or null while it shows the whole scene. */
  get place() {
    return this.whole ? null : { x: this.x, y: this.y, scale: this.scale };
  }

  get wholeScale() {
    return Math.min(this.width / this.scene.width, this.height / this.scene.height) || 1;
  }

  show(scene, place) {
    this.scene = scene;
    this.go(place);
  }

  go(place) {
    if (!this.scene) return;
    const { width, height } = this.scene;
    const { x, y, scale } = place ?? { x: width / 2, y: height / 2, scale: this.wholeScale };
    Object.assign(this, { whole: !place, x: clamp(x, 0, width), y: clamp(y, 0, height), scale });
    this.redraw();
  }

  /** Zoom, keeping a point still. */
  zoom(ratio, [x, y] = this.pointed ?? [this.x, this.y]) {
    if (!this.scene) return;
    const scale = clamp(this.scale * ratio, this.wholeScale * LEAST_SHARE, Math.max(MOST_SCALE, this.wholeScale));
    this.go({ x: x + ((this.x - x) * this.scale) / scale, y: y + ((this.y - y) * this.scale) / scale, scale });
  }

  /** Move the view by screen pixels. */
  pan(right, down) {
    this.go({ x: this.x + right / this.scale, y: this.y + down / this.scale, scale: this.scale });
  }

  get pointed() {
    return this.pointer && this.pointAt(this.pointer);
  }

  pointAt({ clientX, clientY }) {
    const [box, [left, top]] = [this.element.getBoundingClientRect(), this.window];
    return [left + (clientX - box.left) / this.scale, top + (clientY - box.top) / this.scale];
  }

  onScreen([x, y]) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  press(event) {
    if (!this.scene || this.drag) return;
    this.element.setPointerCapture(event.pointerId);
    this.drag = { start: event, last: event, held: event.button === 0 ? this.tool.grab?.(this.pointAt(event)) : null };
  }

  move(event) {
    const { drag } = this;
    if (drag && (drag.moved ||= Math.hypot(event.clientX - drag.start.clientX, event.clientY - drag.start.clientY) > CLICK_PX)) {
      if (drag.held) drag.held.move(this.pointAt(event));
      else this.pan(drag.last.clientX - event.clientX, drag.last.clientY - event.clientY);
      drag.last = event;
      this.redraw();
    }
    this.point(event);
  }

  release(event) {
    const { drag } = this;
    this.drag = null;
    if (drag?.moved) drag.held?.drop(this.pointAt(event));
    else if (drag && event.button === 0) this.tool.click?.(this.pointAt(event));
    this.redraw();
  }

  point(event) {
    this.pointer = event;
    this.onPoint();
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width || !height) return;
    Object.assign(this, { width, height });
    Object.assign(this.element, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    this.go(this.place);
    this.draw(); // Resizing has cleared the canvas, which would flash.
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    if (!this.scene || !this.width) return;
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
    this.element.dataset.window = this.window.join(" ");
    this.onDraw();
  }
}
