// Everything that depends on the markup of streamlit-drawable-canvas 0.13.0.
//
// The canvas is laid over our picture and made invisible. It still takes the pointer and records the
// shapes; mask_overlay.js shows them, pixel for pixel as they will be stored.

const INSIDE = `
  .dc-root { max-width: none; }
  .dc-scroll { overflow: visible !important; }
  .dc-toolbar { display: none !important; }
  .dc-canvas { outline: none !important; }
  .upper-canvas { opacity: 0; cursor: crosshair !important; }
  .dc-canvas.lower-canvas { filter: url(#corners); }`;

// Shapes are pure red, green or blue, and a polygon's corner handles are white. This keeps only those.
const CORNERS = `<svg width="0" height="0" style="position: absolute"><filter id="corners" color-interpolation-filters="sRGB">
  <feColorMatrix values="0 0 0 0 0  0 0 0 0 0.9  0 0 0 0 1  0.7 0.7 0.7 0 -1.4"/></filter></svg>`;

// Streamlit keeps a canvas that has been replaced on the page for a moment. It must not take a stroke.
// The handles take the theme's colours, which is how they are made white.
const OUTSIDE = `[class*="st-key-mask_canvas_"] {
  position: fixed !important; left: 0; top: 0; width: max-content !important; max-width: none !important;
  transform-origin: 0 0; visibility: hidden; }
  [class*="st-key-mask_canvas_"] * { --st-text-color: #fff !important; --st-background-color: #fff !important; }`;

export class CanvasBridge {
  constructor(signal) {
    this.sheet = document.head.appendChild(document.createElement("style"));
    this.sheet.textContent = OUTSIDE;
    signal.addEventListener("abort", () => this.sheet.remove());
    this.root = null;
  }

  /** Put the canvas with this key over the picture. Return whether it is there and set up. */
  follow(key, width, picture, takesInput) {
    const holder = document.querySelector(`.st-key-${key}`);
    const root = holder && [...holder.querySelectorAll("*")].find((node) => node.shadowRoot)?.shadowRoot;
    const mounted = root?.querySelector(".upper-canvas")?.width === width;
    const settled = mounted && root === this.root; // It picks its tool just after mounting.
    if (mounted && !root.querySelector("#corners")) {
      root.querySelector(".dc-root").insertAdjacentHTML("beforeend", `<style>${INSIDE}</style>${CORNERS}`);
    }
    this.root = mounted ? root : null;

    const box = picture.getBoundingClientRect();
    const place = `transform: translate(${box.left}px, ${box.top}px) scale(${box.width / width});`;
    const rule = settled && takesInput ? `div.st-key-${key} { ${place} visibility: visible; }` : "";
    if (this.sheet.textContent !== OUTSIDE + rule) this.sheet.textContent = OUTSIDE + rule;
    return settled;
  }

  /** Forget the canvas, because Python has replaced it. */
  release() {
    this.root = null;
  }

  /** The finished shapes, then the stroke in progress. */
  layers() {
    return this.root ? [...this.root.querySelectorAll(".dc-canvas.lower-canvas, .upper-canvas")] : [];
  }

  took(event) {
    return this.root !== null && event.composedPath().includes(this.root);
  }

  /** Send the shapes to Python now. Left alone, the canvas waits, and a quick Save loses a stroke. */
  send() {
    this.root?.querySelector('button[aria-label="Update the app with this drawing"]').click();
  }
}
