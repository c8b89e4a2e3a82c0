// The controls above every picture: palette, level and span, enhancements, and the overlay.

import { element, field, keyButton, setOptions } from "./screen.js";
import { differenceUnit, unitOf } from "./units.js";

const ENHANCEMENTS = [
  ["j", "clahe", "CLAHE"],
  ["k", "denoise", "Denoise"],
  ["l", "sharpen", "Sharpen"],
];

export class LookBar {
  constructor(look, view, keys) {
    this.look = look;
    this.view = view;
    const names = [...look.palettes.keys()];
    keys.bind("c", () => look.set({ palette: names[(names.indexOf(look.palette) + 1) % names.length] }));
    this.palette = field("select", "Palette", {}, (palette) => look.set({ palette }));
    this.fixed = keys.button("f", "Fix", () => this.toggleFixed());
    this.fixed.title = "Keep this level and span for the whole flight";
    [this.level, this.span] = ["Level", "Span"].map((name) => field("input", name, { type: "number", step: "any" }, () => this.typed()));
    [this.levelUnit, this.spanUnit] = [element("span"), element("span")];
    this.switches = ENHANCEMENTS.map(([key, name, title]) => {
      const others = () => look.enhance.filter((other) => other !== name);
      return keys.button(key, title, () => look.set({ enhance: look.enhance.includes(name) ? others() : [...others(), name].sort() }));
    });
    keys.bind("h", () => look.set({ overlay: !look.overlay }));
    this.overlay = keyButton("h", "Overlay", () => look.set({ overlay: !look.overlay }));
    this.element = element(
      "div",
      "look",
      element("label", "", element("kbd", "", "C"), this.palette),
      element("label", "", "Level", this.level, this.levelUnit),
      element("label", "", "Span", this.span, this.spanUnit),
      this.fixed,
      ...this.switches,
      this.overlay,
    );
  }

  /** Fix the flight to a range that holds every picture of it on screen, or make it automatic again. */
  toggleFixed() {
    const card = this.view.lead?.card;
    if (!card?.pixels) return;
    const alike = this.view.cards.filter((other) => other.pixels && other.flight === card.flight && other.unit === card.unit);
    const range = [Math.min(...alike.map((other) => other.range[0])), Math.max(...alike.map((other) => other.range[1]))];
    this.look.fix(card, this.look.fixedFor(card) ? undefined : range);
  }

  typed() {
    const [card, level, span] = [this.view.lead?.card, this.level.valueAsNumber, this.span.valueAsNumber];
    if (card && Number.isFinite(level) && span > 0) this.look.fix(card, [level - span / 2, level + span / 2]);
    else this.view.paintScale();
  }

  paint(card, range) {
    const { look } = this;
    setOptions(this.palette, [...look.palettes.keys()].map((name) => [name, name]), look.palette);
    this.switches.forEach((made, index) => made.classList.toggle("on", look.enhance.includes(ENHANCEMENTS[index][1])));
    this.overlay.classList.toggle("on", look.overlay);
    this.fixed.classList.toggle("on", Boolean(card && look.fixedFor(card)));
    this.level.disabled = this.span.disabled = !range;
    if (!range) return;
    const digits = card.unit === "celsius" ? 1 : 0;
    if (!this.level.matches(":focus")) this.level.value = ((range[0] + range[1]) / 2).toFixed(digits);
    if (!this.span.matches(":focus")) this.span.value = (range[1] - range[0]).toFixed(digits);
    this.levelUnit.textContent = digits ? unitOf(card.unit) : "";
    this.spanUnit.textContent = digits ? differenceUnit(card.unit) : "";
  }
}
