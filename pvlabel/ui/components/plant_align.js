// Aligning the visible-light orthomosaic: pairs of points, clicked on two maps side by side.

import { drawCross } from "./map_marks.js";
import { MapView } from "./map_view.js";
import { button, element } from "./screen.js";
import { counted } from "./units.js";

const FEWEST_PAIRS = 4;
const UNATTACHED = "This orthomosaic has no visible-light one yet. Attach it under Add.";
const STEPS = [
  "Zoom in, and click a sharp corner of a table in the thermal map. Spread four or more such points over the plant.",
  "Click the same corner in the visible map.",
];

export class AlignMode {
  constructor(screen, signal) {
    const { scene, memory, keys } = screen;
    Object.assign(this, { screen, signal, visible: scene.visible, first: null, fit: {}, hint: element("p", "hint tool-hint", UNATTACHED) });
    this.parts = [this.hint];
    if (!this.visible) return;
    this.pairs = memory.pairs[`${scene.key} ${this.visible.file} ${this.visible.width} ${this.visible.pairs}`] ??= [...this.visible.pairs];
    this.other = new MapView(screen.desk.server, screen.look, null, signal);
    this.other.onDraw = () => this.pairs.forEach((pair, index) => drawCross(this.other.map, pair[1], index + 1));
    this.other.map.tool = { click: (point) => this.first && this.change(() => this.pairs.push([this.first, point])) };
    this.other.show({ ...this.visible, key: scene.key }, "visible", null);
    screen.view.area.after(this.other.area);
    signal.addEventListener("abort", () => this.other.area.remove());
    [this.list, this.residual, this.state] = [element("div", "pairs"), element("p", "residual"), element("p", "hint")];
    this.align = keys.button("Enter", "Align", () => this.align.disabled || screen.desk.ask({ align: { scene: scene.key, pairs: this.pairs } }));
    this.align.classList.add("primary");
    keys.bind("escape", () => this.change(() => {}));
    keys.bind(["z", "ctrl+z"], () => this.change(() => this.first || this.pairs.pop()));
    this.parts.push(this.list, this.residual, this.align, this.state);
    this.refit();
  }

  click(point) {
    if (!this.visible) return;
    this.first = point;
    this.paint();
  }

  change(edit) {
    edit();
    this.first = null;
    this.refit();
    this.paint();
  }

  refit() {
    const fit = (this.fit = {});
    if (this.pairs.length < FEWEST_PAIRS) return;
    this.screen.attempt(async () => {
      Object.assign(fit, await this.screen.desk.server.json("plant-fit", { pairs: this.pairs }));
      this.paint();
    });
  }

  paint() {
    const { visible, pairs, screen } = this;
    if (!visible) return;
    const { residuals, problem } = this.fit;
    const write = (pixels) => `${pixels.toFixed(1)} px, ${(100 * pixels * visible.pixel_m).toFixed(0)} cm`;
    const line = (_, index) =>
      element("div", "line", `Pair ${index + 1}`, element("span", "", residuals ? write(residuals[index]) : ""), button("Remove", () => this.change(() => pairs.splice(index, 1)), "link"));
    this.list.replaceChildren(...pairs.map(line));
    this.hint.textContent = STEPS[this.first ? 1 : 0];
    const missing = pairs.length < FEWEST_PAIRS ? `${counted(FEWEST_PAIRS - pairs.length, "more pair")} needed.` : "";
    this.residual.textContent = residuals ? `Residual (RMS): ${write(Math.hypot(...residuals) / Math.sqrt(residuals.length))}` : (problem ?? missing);
    this.residual.classList.toggle("trouble", Boolean(problem));
    this.align.disabled = !residuals || screen.data.busy;
    const stored = `Aligned by ${counted(visible.pairs.length, "pair")}, with ${counted(visible.paired, "module")} found in both.`;
    this.state.textContent = `${visible.file}: ${visible.pairs.length ? stored : "placed by its coordinates only."}`;
    for (const map of [screen.map, this.other.map]) map.redraw();
  }

  /** The visible map follows the thermal one, and can then be moved by itself. */
  draw() {
    if (!this.visible) return;
    const { map } = this.screen;
    [...this.pairs.map(([thermal]) => thermal), this.first].forEach((point, index) => point && drawCross(map, point, index + 1));
    if (this.followed === String(map.window)) return;
    this.followed = String(map.window);
    const [a, b, c, d, e, f] = this.visible.transform;
    this.other.map.go({ x: a * map.x + b * map.y + c, y: d * map.x + e * map.y + f, scale: map.scale / Math.hypot(a, d) });
  }
}
