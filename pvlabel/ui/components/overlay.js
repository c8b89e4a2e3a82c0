// What lies over a picture: the mask, the model's doubt, and marks such as outlines and numbers.

import { putImage } from "./colouring.js";
import { element } from "./screen.js";

const FILLS = [0, 0xff0000ff, 0xffff6e00]; // Red and blue, as an ImageData's words.

function svg(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Return a path along every pixel edge that has this class on one side only. */
function edgesOf(mask, columns, value) {
  let path = "";
  for (let at = mask.indexOf(value); at >= 0; at = mask.indexOf(value, at + 1)) {
    const [x, y] = [at % columns, Math.floor(at / columns)];
    if (mask[at - columns] !== value) path += `M${x} ${y}h1`;
    if (mask[at + columns] !== value) path += `M${x} ${y + 1}h1`;
    if (x === 0 || mask[at - 1] !== value) path += `M${x} ${y}v1`;
    if (x === columns - 1 || mask[at + 1] !== value) path += `M${x + 1} ${y}v1`;
  }
  return path;
}

export class Overlay {
  constructor() {
    this.fill = element("canvas", "fill");
    this.doubt = element("div", "doubt");
    // Red does not stand out on the iron palette, so each region gets an edge too.
    this.edges = [svg("path", { class: "edge hotspot" }), svg("path", { class: "edge snail-trail" })];
    this.outlines = svg("g");
    this.sketch = svg("g");
    this.lines = svg("svg", { preserveAspectRatio: "none" }, this.outlines, ...this.edges, this.sketch);
    this.tags = element("div");
    this.element = element("div", "overlay", this.fill, this.doubt, this.lines, this.tags);
  }

  /** Start on a card, with the outlines of its modules. `own` is the id of one to pick out. */
  reset(card, own) {
    this.card = card;
    this.lines.setAttribute("viewBox", `0 0 ${card.columns} ${card.rows}`);
    const outline = ({ id, corners }) =>
      svg("polygon", { class: id === own ? "outline own" : "outline", points: corners.flat().map((at) => at / card.step) });
    this.outlines.replaceChildren(...card.outlines.map(outline));
    this.showHeat(null);
    this.showSketch([]);
    this.showTags([]);
  }

  showMask(mask) {
    const { columns, rows } = this.card;
    this.fill.hidden = !mask;
    this.edges.forEach((path, index) => path.setAttribute("d", mask ? edgesOf(mask, columns, index + 1) : ""));
    if (!mask) return;
    const image = new ImageData(columns, rows);
    const words = new Uint32Array(image.data.buffer);
    for (let at = 0; at < mask.length; at++) words[at] = FILLS[mask[at]];
    putImage(this.fill, image);
  }

  /** Take a grey PNG in base64 to show in green, such as the model's doubt, or nothing. */
  showHeat(png) {
    this.doubt.hidden = !png;
    this.doubt.style.maskImage = png ? `url(data:image/png;base64,${png})` : "";
  }

  /** Show a shape that is being drawn: a line through these points, with a dot on the first `dots` of them. */
  showSketch(points, dots = 0) {
    const corners = points.slice(0, dots).map(([x, y]) => svg("path", { class: "corner", d: `M${x} ${y}h0` }));
    this.sketch.replaceChildren(svg("polygon", { class: "sketch", points: points.flat() }), ...corners);
  }

  /** Put a small mark at each of these pixels: its `text`, or a ring. */
  showTags(tags) {
    const { columns, rows } = this.card;
    const tag = ({ index, text }) => {
      const made = element("span", text ? "tag" : "spot", text ?? "");
      made.style.left = `${(100 * ((index % columns) + 0.5)) / columns}%`;
      made.style.top = `${(100 * (Math.floor(index / columns) + 0.5)) / rows}%`;
      return made;
    };
    this.tags.replaceChildren(...tags.map(tag));
  }
}
