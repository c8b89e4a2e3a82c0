// A frame as large as its space allows, with a colour bar and the value under the cursor.

import { element } from "./screen.js";

const NO_DATA = [128, 128, 128];

/** Write a pixel's value with its unit. Only a frame in °C ever shows degrees. */
function withUnit(value, unit) {
  if (Number.isNaN(value)) return "no data";
  return unit === "celsius" ? `${value.toFixed(1)} °C` : `${Math.round(value)} ${unit}`;
}

/** Span from just above the coldest pixels, often sky or frame, to the very hottest, often the fault. */
function spanOf(pixels) {
  const stride = Math.ceil(pixels.length / 5000) | 1;
  const sample = pixels.filter((value, index) => index % stride === 0 && !Number.isNaN(value)).sort();
  let high = -Infinity;
  for (const value of pixels) if (value > high) high = value;
  return [sample[Math.floor(sample.length * 0.02)] ?? high, high];
}

export class FrameView {
  constructor(palette, signal) {
    this.palette = palette;
    this.canvas = element("canvas");
    this.picture = element("div", "picture", this.canvas);
    this.message = element("p", "message");
    this.stage = element("div", "stage", this.picture, this.message);
    [this.high, this.low, this.readout] = [element("span"), element("span"), element("span", "readout")];
    const ramp = element("div", "ramp");
    const stops = [0, 36, 82, 128, 168, 214, 255].map((i) => `rgb(${palette.slice(3 * i, 3 * i + 3)}) ${i / 2.55}%`);
    ramp.style.background = `linear-gradient(to top, ${stops})`;
    this.bar = element("div", "bar", this.high, ramp, this.low);
    this.caption = element("span", "caption");
    const footer = element("div", "footer", this.caption, this.readout);
    this.note = element("p", "note");
    this.element = element("div", "view", element("div", "beside", this.stage, this.bar), footer, this.note);

    const observer = new ResizeObserver(() => this.fit());
    observer.observe(this.stage);
    signal.addEventListener("abort", () => observer.disconnect());
    window.addEventListener("pointermove", (event) => this.point(event), { signal });
    this.say("Loading…");
  }

  /** Show a message in place of a frame. */
  say(text) {
    this.frame = null;
    this.message.textContent = text;
    this.caption.textContent = this.readout.textContent = this.note.textContent = "";
    this.element.classList.add("empty");
  }

  show(frame) {
    if (frame.problem) return this.say(frame.problem);
    const { width, height, pixels, unit } = frame;
    const [low, high] = spanOf(pixels);
    const step = 255 / Math.max(high - low, 1e-6);
    const image = new ImageData(width, height);
    pixels.forEach((value, index) => {
      const colours = Number.isNaN(value) ? NO_DATA : this.palette;
      const at = colours === NO_DATA ? 0 : 3 * Math.min(255, Math.max(0, Math.round((value - low) * step)));
      for (let band = 0; band < 3; band++) image.data[4 * index + band] = colours[at + band];
      image.data[4 * index + 3] = 255;
    });
    Object.assign(this.canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
    this.frame = frame;
    this.high.textContent = withUnit(high, unit);
    this.low.textContent = withUnit(low, unit);
    this.caption.textContent = `${frame.file} · ${width} × ${height}`;
    this.note.textContent = frame.note;
    this.caption.title = `${frame.flight}/${frame.file}`;
    this.element.classList.remove("empty");
    this.fit();
    if (this.pointer) this.point(this.pointer);
  }

  fit() {
    if (!this.frame) return;
    const { width, height } = this.frame;
    const zoom = Math.min(this.stage.clientWidth / width, this.stage.clientHeight / height);
    this.picture.style.width = `${width * zoom}px`;
    this.picture.style.height = `${height * zoom}px`;
  }

  point(event) {
    this.pointer = event;
    if (!this.frame) return;
    const { width, height, pixels, unit } = this.frame;
    const box = this.picture.getBoundingClientRect();
    const x = Math.floor(((event.clientX - box.left) / box.width) * width);
    const y = Math.floor(((event.clientY - box.top) / box.height) * height);
    const inside = x >= 0 && y >= 0 && x < width && y < height;
    this.readout.textContent = inside ? `${withUnit(pixels[y * width + x], unit)} at ${x}, ${y}` : "";
  }
}
