// A scene on a map, under the controls for seeing, with a colour bar and the value under the pointer.

import { gradientOf } from "./colouring.js";
import { lookOf } from "./look.js";
import { LookBar } from "./look_bar.js";
import { MapCanvas } from "./map_canvas.js";
import { drawNorth, drawScale } from "./map_marks.js";
import { Tiles } from "./map_tiles.js";
import { element } from "./screen.js";
import { troubleOf } from "./server.js";
import { withUnit } from "./units.js";

const PAN_PX = 80;
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

/** Maps have settings of their own. They start in grey, on which the outlines' colours can be told apart. */
export function mapLook({ owner, palettes }) {
  const look = lookOf(`${owner}:map`, palettes);
  if (!look.stored().palette) look.set({ palette: "Grey" });
  return look;
}

export class MapView {
  /** Without `keys` it has no controls and no colour bar, as for a visible-light picture. */
  constructor(server, look, keys, signal) {
    Object.assign(this, { server, look, base: null, onDraw: () => {}, map: new MapCanvas(signal) });
    [this.high, this.low, this.ramp] = [element("span"), element("span"), element("div", "ramp")];
    [this.caption, this.readout, this.note] = [element("span", "caption"), element("span", "readout"), element("p", "note")];
    this.area = element("div", "area", this.map.element, this.note);
    this.controls = keys ? this.buildControls(keys) : element("div", "look");
    const bar = keys ? element("div", "bar", this.high, this.ramp, this.low) : null;
    const footer = element("div", "footer", this.caption, this.readout);
    this.element = element("div", "view mapped", this.controls, element("div", "beside", this.area, bar), footer);
    Object.assign(this.map, { onDraw: () => this.draw(), onPoint: () => this.paintReadout() });
    look.watch(["palette", "fixed", "overlay"], () => this.map.redraw(), signal);
    signal.addEventListener("abort", () => (this.map.scene = null));
  }

  buildControls(keys) {
    this.lookBar = new LookBar(this.look, this, keys);
    for (const enhancement of this.lookBar.switches) enhancement.remove(); // They would differ from tile to tile.
    keys.bind(["+", "="], () => this.map.zoom(2));
    keys.bind("-", () => this.map.zoom(0.5));
    for (const [name, [right, down]] of Object.entries(ARROWS)) keys.bind(name, () => this.map.pan(right * PAN_PX, down * PAN_PX), true);
    this.lookBar.element.append(keys.button("Home", "Whole", () => this.map.go(null)));
    return this.lookBar.element;
  }

  /** To the look bar, the scene's overview is the one picture on screen. */
  get cards() {
    return this.tiles ? [{ ...this.scene, ...this.tiles.overview }] : [];
  }

  get lead() {
    return { card: this.cards[0] };
  }

  get range() {
    const automatic = this.tiles?.overview.range;
    return automatic && (this.look.fixedFor(this.scene) ?? automatic);
  }

  show(scene, layer, place) {
    this.scene = scene;
    if (layer === "thermal" && this.tiles?.layer === layer && this.tiles.key === scene.key) return this.map.redraw();
    const arrived = () => tiles === this.tiles && this.map.redraw();
    const tiles = new Tiles(this.server, scene, layer, arrived, (error) => (this.note.textContent = troubleOf(error)));
    this.tiles = tiles;
    this.note.textContent = "Loading…";
    this.element.dataset.loading = true;
    this.caption.replaceChildren(element("bdi", "", `${scene.file} · ${scene.width} × ${scene.height}`));
    this.map.show(scene, place);
  }

  draw() {
    const { map, scene, tiles } = this;
    this.base?.draw(map);
    tiles.draw(map, this.look.palettes.get(this.look.palette), this.range);
    this.onDraw();
    if (tiles.layer !== "visible") drawScale(map, scene.pixelM);
    if (Number.isFinite(scene.north)) drawNorth(map, scene.north);
    if (this.element.dataset.loading === "true" && !tiles.loading) this.note.textContent = "";
    if (tiles.overview.canvas && this.note.textContent === "Loading…") this.note.textContent = "";
    this.element.dataset.loading = tiles.loading;
    this.paintScale();
    this.paintReadout();
  }

  paintScale() {
    const { range, scene, look } = this;
    [this.low.textContent, this.high.textContent] = range?.map((value) => withUnit(value, scene.unit)) ?? ["", ""];
    this.ramp.style.background = range ? gradientOf(look.palettes.get(look.palette)) : "";
    this.lookBar?.paint(scene, range);
  }

  paintReadout() {
    const point = this.tiles?.layer === "thermal" && this.map.pointed;
    const found = point && this.tiles.valueAt(point);
    const block = found?.step > 1 && !Number.isNaN(found.value) ? `, the mean of ${found.step} × ${found.step} pixels` : "";
    this.readout.textContent = found ? `${withUnit(found.value, this.scene.unit)} at ${point.map(Math.floor).join(", ")}${block}` : "";
  }
}
