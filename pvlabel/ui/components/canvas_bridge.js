// Everything that depends on streamlit-drawable-canvas 0.13.0, which takes the pointer and records each stroke.
//
// Its front end is mounted here and not through `st_canvas`. Through Streamlit, a change of tool and every
// stroke would wait for a rerun, and one drawn while the server is away would be lost.

import mountCanvas from "./drawable_canvas.js";
import { element } from "./screen.js";

const SEND = 'button[aria-label="Update the app with this drawing"]';
const STYLE = `${await (await fetch(new URL("drawable_canvas.css", import.meta.url))).text()}
  .dc-root { max-width: none; }
  .dc-scroll { overflow: hidden !important; }
  .dc-toolbar { display: none !important; }
  .dc-canvas { outline: none; cursor: inherit !important; }`;

export class CanvasBridge {
  /** `onStart` and `onMove` get a pointer event. `onEnd` gets the stroke's places in the window, before any later key. */
  constructor({ onStart, onMove, onEnd }, signal) {
    this.element = element("div", "drawable");
    this.root = this.element.attachShadow({ mode: "open" });
    this.root.append(element("style", "", STYLE), element("div", "canvas-root"));
    this.strokes = 0;
    this.configure({ canvasWidth: 1, canvasHeight: 1, strokeWidth: 1, strokeColor: "transparent" });
    signal.addEventListener("abort", () => this.unmount());

    const on = (name, listener, capture = true) => window.addEventListener(name, listener, { capture, signal });
    const start = (event) => {
      if (event.button !== 0 || !event.isPrimary) return;
      this.drawing = true;
      onStart(event);
    };
    this.element.addEventListener("pointerdown", start, { signal });
    on("pointerdown", (event) => (this.exact = event));
    on("pointermove", (event) => {
      this.exact = event;
      if (this.drawing) onMove(event);
    });
    // The canvas reads mouse events, whose places are cut to whole pixels. Pointer events have the exact ones.
    for (const name of ["mousedown", "mousemove"]) {
      on(name, (event) => {
        if (this.drawing) for (const axis of ["clientX", "clientY"]) Object.defineProperty(event, axis, { value: this.exact[axis] });
      });
    }
    // The canvas ends its stroke when these reach the document, which is just before they reach the window.
    const end = (event) => {
      if (!this.drawing || event.button || event.touches?.length) return;
      this.drawing = false;
      onEnd(this.collect());
    };
    for (const name of ["mouseup", "touchend", "touchcancel"]) on(name, end, false);
  }

  /** Change the size or the pen. During a stroke, that waits for its end. */
  configure(changes) {
    this.settings = { ...this.settings, ...changes };
    if (this.drawing) return;
    const initialDrawing = { objects: [], strokes: this.strokes }; // Whenever this differs, the canvas empties itself.
    const data = { drawingMode: "freedraw", backgroundImageURL: null, initialDrawing, ...this.settings };
    this.unmount = mountCanvas({ data, parentElement: this.root, setStateValue: (name, value) => (this[`${name}Sent`] = value) });
  }

  /** Take the stroke off the canvas. Left alone, the canvas would send it 200 ms later, after a quick Save. */
  collect() {
    this.root.querySelector(SEND).click();
    const path = this.drawingSent.raw.objects.at(-1)?.path ?? [];
    this.strokes++;
    this.configure({});
    // Each curve's control point is a place that the pointer passed, and so are the first and the last point.
    const { left, top } = this.element.getBoundingClientRect();
    return path.map(([, x, y]) => ({ clientX: left + x, clientY: top + y }));
  }
}
