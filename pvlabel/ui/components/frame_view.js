// One picture or many, under the controls for seeing, with a colour bar and the values under the pointer.

import { evenRanges, gradientOf } from "./colouring.js";
import { LookBar } from "./look_bar.js";
import { Picture, WHOLE } from "./picture.js";
import { THUMBNAIL_SIDE } from "./pixels.js";
import { Place } from "./place.js";
import { element } from "./screen.js";
import { withUnit } from "./units.js";
import { Zoom } from "./zoom.js";

const RETRY_MS = 2000;

export class FrameView {
  constructor(desk, keys, signal) {
    Object.assign(this, { desk, signal, pictures: [], cards: [], onPoint: () => {}, onFit: () => {} });
    this.cells = element("div", "cells");
    this.message = element("p", "message");
    this.place = new Place(desk, signal);
    this.zoom = new Zoom(this, keys, signal);
    this.lookBar = new LookBar(desk.look, this, keys);
    [this.high, this.low, this.ramp] = [element("span"), element("span"), element("div", "ramp")];
    for (const name of ["caption", "zoomed", "readout"]) this[name] = element("span", name);
    this.note = element("p", "note");
    this.area = element("div", "area", this.cells, this.message);
    this.element = element(
      "div",
      "view",
      this.lookBar.element,
      element("div", "beside", this.place.element, this.area, element("div", "bar", this.high, this.ramp, this.low)),
      element("div", "footer", this.caption, this.zoomed, this.readout),
      this.note,
    );

    const observer = new ResizeObserver(() => this.fit());
    observer.observe(this.cells);
    signal.addEventListener("abort", () => observer.disconnect());
    this.element.addEventListener("pointermove", (event) => this.point(event), { signal });
    this.element.addEventListener("pointerleave", () => this.point(null), { signal });
    desk.look.watch(["palette", "fixed"], () => this.paint(), signal);
    desk.look.watch(["overlay", "opacity"], () => this.paintScale(), signal);
    desk.look.watch(["enhance"], () => this.freshen(), signal);
    this.say("Loading…");
  }

  /** The picture that the colour bar and the level and span are about. */
  get lead() {
    return this.pictures.includes(this.chosen) ? this.chosen : this.pictures[0];
  }

  /** Show a message in place of pictures. */
  say(text) {
    this.message.textContent = text;
    if (this.cards.length || !this.element.classList.contains("empty")) this.show([]);
  }

  /** Show loaded cards. `tiled` ones are thumbnails. `legendOf` gives what goes under each. */
  show(cards, { tiled = false, legendOf = () => [] } = {}) {
    if (cards[0]?.id !== this.cards[0]?.id || tiled) this.zoom.state = WHOLE;
    Object.assign(this, { cards, tiled });
    if (cards.length !== this.pictures.length) {
      this.pictures = cards.map((_, index) => this.pictures[index] ?? new Picture(this.desk.look));
      this.cells.replaceChildren(...this.pictures.map((picture) => picture.element));
    }
    const ranges = tiled ? evenRanges(cards) : [];
    this.pictures.forEach((picture, index) => {
      picture.element.className = "cell";
      picture.sharedRange = ranges[index];
      picture.show(cards[index]);
      picture.caption.replaceChildren(...legendOf(cards[index], index));
    });
    this.element.classList.toggle("empty", !cards.length);
    this.element.classList.toggle("tiled", tiled);
    this.place.show(cards.length === 1 && !tiled ? cards[0] : null, cards[0]?.range);
    this.fit();
    this.point();
    this.paintScale();
    if (!cards.every((card) => this.desk.loader.isFresh(card))) this.freshen();
  }

  /** Fetch the pictures with the enhancements that are now switched on. */
  async freshen() {
    const { cards } = this;
    this.paintScale();
    try {
      await this.desk.loader.load(cards, this.tiled ? THUMBNAIL_SIDE : 0);
    } catch {
      return setTimeout(() => cards === this.cards && !this.signal.aborted && this.freshen(), RETRY_MS);
    }
    if (cards === this.cards) this.paint();
  }

  paint() {
    for (const picture of this.pictures) picture.paint();
    this.place.show(this.place.module, this.place.module?.range);
    this.paintScale();
  }

  paintScale() {
    const [{ look }, card, range] = [this.desk, this.lead?.card, this.lead?.range];
    const toScale = range && !card.loadedAs.includes("clahe");
    this.high.textContent = toScale ? withUnit(range[1], card.unit) : range ? "warmer" : "";
    this.low.textContent = toScale ? withUnit(range[0], card.unit) : range ? "colder" : "";
    this.ramp.style.background = gradientOf(look.palettes.get(look.palette));
    this.caption.replaceChildren(element("bdi", "", card ? `${card.file} · ${card.width} × ${card.height}` : ""));
    this.caption.title = card ? `${card.flight}/${card.file}` : "";
    this.note.textContent = this.tiled ? "" : (card?.note ?? "");
    this.element.classList.toggle("bare", !look.overlay);
    this.element.style.setProperty("--opacity", look.opacity);
    this.lookBar.paint(card, range);
  }

  /** Choose the number of columns that makes the pictures largest, and fit each into its cell. */
  fit() {
    const [first] = this.pictures;
    if (!first) return;
    const { clientWidth: width, clientHeight: height } = this.cells;
    const count = this.pictures.length;
    const [shape, legend] = [first.card.width / first.card.height, first.caption.offsetHeight];
    const size = (columns) => Math.min(width / columns / shape, height / Math.ceil(count / columns) - legend);
    const choices = Array.from({ length: count }, (_, index) => index + 1);
    this.columns = this.fixedColumns ?? choices.reduce((best, columns) => (size(columns) > size(best) ? columns : best));
    this.cells.style.gridTemplateColumns = `repeat(${this.columns}, minmax(0, 1fr))`;
    const { clientWidth, clientHeight } = first.stage;
    for (const picture of this.pictures) picture.fit(clientWidth, clientHeight, this.zoom.state);
    this.zoomed.textContent = this.zoom.state.factor > 1 ? `Zoom ${Number(this.zoom.state.factor.toFixed(1))}` : "";
    this.onFit();
  }

  choose(picture) {
    if (picture === this.chosen) return;
    this.chosen = picture;
    this.paintScale();
  }

  /** Take a new place of the pointer, null when it has left, or nothing to read the same place again. */
  point(moved) {
    if (moved !== undefined) this.pointer = moved;
    const under = ({ element: cell }) => {
      const box = cell.getBoundingClientRect();
      const { clientX: x, clientY: y } = this.pointer;
      return x >= box.left && x < box.right && y >= box.top && y < box.bottom;
    };
    const beside = this.place.element.hidden ? [] : this.place.pictures.filter((picture) => picture.card);
    this.pointed = this.pointer ? [...this.pictures, ...beside].find(under) : undefined;
    this.readout.textContent = this.pointed?.readout(this.pointer) ?? "";
    if (this.pictures.includes(this.pointed)) this.choose(this.pointed);
    if (moved !== undefined) this.onPoint(this.pictures.indexOf(this.pointed));
  }
}
