// The Plant screen: a scene's map with its modules, and a panel for one of three modes.

import { Desk } from "./desk.js";
import { Keys } from "./keys.js";
import { BaseMap } from "./map_base.js";
import { mapLook, MapView } from "./map_view.js";
import { AlignMode } from "./plant_align.js";
import { colouring, colouringsFor } from "./plant_colours.js";
import { FindMode } from "./plant_find.js";
import { InspectMode } from "./plant_inspect.js";
import { loadModules } from "./plant_modules.js";
import { Outlines } from "./plant_outlines.js";
import { limitsFor } from "./plant_suspects.js";
import { asComponent, element, field, fillWindow, keyButton, setOptions } from "./screen.js";
import { troubleOf } from "./server.js";
import { Status } from "./status.js";
import { counted } from "./units.js";

const MODES = [["i", "Inspect", InspectMode], ["n", "Find", FindMode], ["g", "Align", AlignMode]];
const CLICK_SLACK_PX = 6;

/** What outlasts a visit to another tab or page: the view, templates, control points and thresholds. */
const memories = new Map();

class Plant {
  constructor(root, component, signal) {
    const { data } = component;
    if (!memories.has(data.owner)) memories.set(data.owner, { places: {}, templates: [], pairs: {}, limits: {}, tuning: {} });
    Object.assign(this, { root, signal, data, desk: new Desk(component), keys: new Keys(root, signal), memory: memories.get(data.owner) });
    [this.look, this.outlines] = [mapLook(data), new Outlines()];
    this.view = Object.assign(new MapView(this.desk.server, this.look, this.keys, signal), { onDraw: () => this.draw() });
    this.map = this.view.map;
    this.buildControls();
    root.classList.add("plant");
    root.append(this.view.element, this.buildPanel());
    this.sharedKeys = new Map(this.keys.bindings);
    this.desk.outbox.addEventListener("change", () => this.desk.outbox.events.length || this.reload(), { signal });
    fillWindow(root, signal);
  }

  buildControls() {
    this.colourBy = field("select", "Colour by", { className: "colour-by" }, (name) => this.colourAs(name));
    this.layer = this.keys.button("v", "Visible", () => this.showLayer(this.view.tiles?.layer === "thermal"));
    this.legend = element("div", "key");
    this.view.controls.prepend(this.colourBy);
    this.view.controls.append(this.layer);
    this.view.area.append(this.legend);
  }

  buildPanel() {
    this.scenes = field("select", "Scene", {}, (key) => this.choose(key));
    const steps = [["PageUp", "‹", -1, "Previous scene"], ["PageDown", "›", 1, "Next scene"]].map(([key, title, by, words]) => {
      const step = () => this.choose(this.data.scenes[this.data.scenes.findIndex((scene) => scene.key === this.key) + by]?.key);
      this.keys.bind(key, step);
      return Object.assign(keyButton("", title, step), { title: `${words} (${key})`, ariaLabel: words });
    });
    this.modes = MODES.map(([key, title, Mode]) => this.keys.button(key, title, () => this.start(Mode)));
    this.status = new Status(this.desk.outbox, this.signal);
    this.part = element("div", "part");
    return element("div", "panel", element("div", "row scenes", this.scenes, ...steps), element("div", "grid thirds", ...this.modes), this.part, this.status.element);
  }

  update({ data }) {
    const changed = data.finished !== this.data.finished || (this.data.busy && !data.busy);
    this.data = data;
    this.desk.rules = data.rules;
    const key = [data.wanted, this.key, this.look.scene, data.scenes[0].key].find((one) => data.scenes.some((scene) => scene.key === one));
    if (key !== this.key || changed) this.choose(key);
    else this.mode?.paint();
  }

  /** The scenes that one template and one histogram serve: an orthomosaic, or the frames of its flight. */
  get together() {
    const { key, flight, unit, ground } = this.scene;
    return ground ? [key] : this.data.scenes.filter((other) => other.key.startsWith("frame") && other.flight === flight && other.unit === unit).map((other) => other.key);
  }

  get limits() {
    return (this.memory.limits[this.together[0]] ??= limitsFor(this.scene.unit));
  }

  /** Do something on the server, and show why if it fails. */
  async attempt(work) {
    try {
      this.status.warning.textContent = "";
      await work();
    } catch (error) {
      this.status.warning.textContent = troubleOf(error);
    }
  }

  choose(key) {
    if (!key) return;
    this.key = key;
    this.look.set({ scene: key });
    setOptions(this.scenes, this.data.scenes.map((scene) => [scene.key, `${scene.file} · ${scene.flight}`]), key);
    const asking = (this.asking = {});
    this.attempt(async () => {
      const [scene, modules] = await Promise.all([this.desk.server.json("plant-scene", { scene: key }), loadModules(this.desk.server, [key])]);
      if (asking !== this.asking || this.signal.aborted) return;
      if (JSON.stringify({ ...scene, modules: 0 }) === JSON.stringify({ ...this.scene, modules: 0 })) return this.show(modules);
      if (key !== this.scene?.key) this.view.base = null;
      this.ending?.abort();
      Object.assign(this, { scene, mode: null });
      this.layer.hidden = !scene.visible;
      this.modes[2].disabled = !scene.ground;
      this.showLayer(false);
      this.show(modules);
      const { Mode = InspectMode } = this.memory;
      this.start(Mode === AlignMode && scene.ground ? Mode : Mode === FindMode || !modules.count ? FindMode : InspectMode);
    });
  }

  /** Fetch the modules again. Calls that come meanwhile share the next fetch. */
  reload() {
    const fetch = async () => {
      const { scene } = this;
      this.waiting = null;
      const modules = scene && (await loadModules(this.desk.server, [scene.key]));
      if (scene && scene === this.scene) this.show(modules);
    };
    const fetched = () => fetch().catch((error) => (this.status.warning.textContent = troubleOf(error)));
    this.waiting ??= this.loading = (this.loading ?? Promise.resolve()).then(fetched);
    return this.waiting;
  }

  show(modules) {
    this.modules = modules;
    this.status.count.textContent = counted(modules.count, "module");
    this.colourAs();
    this.mode?.paint();
  }

  showLayer(visible) {
    if (!this.scene || (visible && !this.scene.visible)) return;
    this.layer.classList.toggle("on", visible);
    this.view.show(this.scene, visible ? "aligned" : "thermal", this.memory.places[this.scene.key]);
  }

  showBaseMap(wanted) {
    const arrived = (trouble) => (trouble ? (this.view.note.textContent = trouble) : this.map.redraw());
    this.view.base = wanted ? new BaseMap(this.scene, this.data.baseMap, arrived) : null;
    this.view.note.textContent = "";
    this.map.redraw();
  }

  /** Colour by this, or as before. */
  colourAs(wanted) {
    if (!this.modules) return;
    if (wanted) this.look.set({ colourBy: wanted });
    const offered = colouringsFor(this.scene.unit);
    const [name] = offered.find(([one]) => one === this.look.colourBy) ?? offered[0];
    setOptions(this.colourBy, offered, name);
    this.colouring = colouring(name, this.modules, this.scene.unit, this.desk.rules.classes, this.limits);
    this.legend.replaceChildren(...(this.modules.count ? this.colouring.legend : []));
    this.map.redraw();
  }

  /** Change to a mode. Each has keys and a tool of its own. */
  start(Mode) {
    if (!this.scene || (Mode === AlignMode && !this.scene.ground)) return;
    this.ending?.abort();
    this.ending = new AbortController();
    this.keys.bindings = new Map(this.sharedKeys);
    this.memory.Mode = Mode;
    this.map.tool = this.mode = new Mode(this, AbortSignal.any([this.signal, this.ending.signal]));
    this.modes.forEach((made, index) => made.classList.toggle("on", MODES[index][2] === Mode));
    this.part.replaceChildren(...this.mode.parts);
    this.mode.paint();
    this.status.tell("");
    this.map.redraw();
  }

  moduleAt(point) {
    return this.modules.at(point, CLICK_SLACK_PX / this.map.scale);
  }

  draw() {
    this.memory.places[this.scene.key] = this.map.place;
    this.legend.hidden = !this.look.overlay;
    if (this.look.overlay) this.outlines.draw(this.map, this.modules, this.colouring);
    this.mode?.draw();
  }
}

export default asComponent(Plant);
