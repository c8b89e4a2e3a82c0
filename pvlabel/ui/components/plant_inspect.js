// Looking at a plant: the histogram of its modules, or the one module that was clicked.

import { drawOutline } from "./map_marks.js";
import { ModulePane } from "./plant_module.js";
import { Suspects } from "./plant_suspects.js";
import { checkbox, element } from "./screen.js";

export class InspectMode {
  constructor(screen, signal) {
    this.screen = screen;
    this.suspects = new Suspects(screen, signal);
    this.pane = new ModulePane(screen, signal, () => this.open(null));
    this.overview = element("div", "part", element("p", "hint", "Click a module to open it. Drag to pan, and scroll to zoom."), ...this.suspects.parts);
    if (screen.scene.ground) this.overview.append(...this.baseMapSwitch());
    this.parts = [this.overview, this.pane.element];
    this.open(screen.memory.opened);
  }

  baseMapSwitch() {
    const { screen } = this;
    const { host } = new URL(screen.data.baseMap, location.href);
    const credit = host.endsWith("openstreetmap.org") ? " Map data © OpenStreetMap contributors." : "";
    const made = checkbox("Online base map", Boolean(screen.view.base), (wanted) => screen.showBaseMap(wanted));
    return [made, element("p", "hint", `Switching it on tells ${host} where the plant is.${credit}`)];
  }

  get index() {
    return this.screen.modules.find(this.screen.memory.opened);
  }

  click(point) {
    this.open(this.screen.modules.id[this.screen.moduleAt(point)]);
  }

  open(id) {
    this.screen.memory.opened = id;
    this.pane.open(this.index === null ? null : id);
    this.paint();
    this.screen.map.redraw();
  }

  paint() {
    const { index } = this;
    [this.overview.hidden, this.pane.element.hidden] = [index !== null, index === null];
    if (index === null) this.suspects.paint();
    else this.pane.paint();
  }

  draw() {
    const { index, screen } = this;
    if (index !== null) drawOutline(screen.map, screen.modules.cornersOf(index), { ringed: true });
  }
}
