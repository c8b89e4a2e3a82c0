// Finding modules from templates, and correcting outlines by hand.

import { drawOutline } from "./map_marks.js";
import { Edits } from "./plant_edits.js";
import { button, checkbox, element, field } from "./screen.js";
import { counted, unitOf } from "./units.js";

const HANDLE_PX = 9;
const TOOLS = {
  box: ["b", "Box", "Drag a box closely round one whole, healthy module: one box for each kind. The right button pans."],
  corners: ["r", "Corners", "For a tilted module: click its four corners to make it a template."],
  add: ["a", "Add", "Click a module's four corners, as in a close-up or where one was missed."],
  move: ["m", "Move", "Click an outline, then drag it or one of its corners."],
};

export class FindMode {
  constructor(screen) {
    const { keys, memory } = screen;
    Object.assign(this, { screen, memory, map: screen.map, clicked: [], sketch: null, chosen: null, hint: element("p", "hint tool-hint") });
    this.edits = new Edits(screen, (id) => this.choose(this.tool === "move" ? id : null));
    this.tools = Object.fromEntries(Object.entries(TOOLS).map(([name, [key, title]]) => [name, keys.button(key, title, () => this.use(name))]));
    keys.bind("escape", () => this.use(this.tool));
    keys.bind("ctrl+z", () => this.undo());
    keys.bind(["delete", "backspace"], () => this.remove());
    this.drawn = element("span");
    this.clear = button("Clear", () => this.setTemplates(memory.templates.filter((one) => !this.templates.includes(one))), "link");
    this.find = keys.button("Enter", "", () => this.detect());
    this.find.classList.add("primary");
    this.delete = keys.button("x", "Delete", () => this.remove());
    this.parts = [
      element("div", "line", element("h3", "", "Template"), element("div", "row", this.drawn, this.clear)),
      element("div", "grid thirds", this.tools.box, this.tools.corners, keys.button("p", "Propose", () => this.propose())),
      ...this.buildOptions(),
      this.find,
      element("h3", "", "By hand"),
      element("div", "grid", this.tools.add, this.tools.move, this.delete, keys.button("z", "Undo", () => this.undo())),
      this.hint,
    ];
    this.tool = memory.tool ?? "box";
  }

  buildOptions() {
    const { tuning } = this.memory;
    const input = (name, title, hint) => {
      const properties = { type: "number", step: "any", placeholder: "automatic", value: tuning[name] ?? "", title: hint };
      return element("label", "", title, field("input", title, properties, (text) => (tuning[name] = text === "" ? null : Number(text))));
    };
    const option = (name, title) => checkbox(title, Boolean(tuning[name]), (wanted) => ((tuning[name] = wanted), this.paint()));
    return [
      input("leastMatch", "Least match, 0 to 1", "Lower it if modules are missed, and raise it if ground is outlined."),
      input("cap", `Cap, ${unitOf(this.screen.scene.unit)}`, "Hotter pixels count as this hot while matching, so that a hot spot cannot hide its module."),
      option("afresh", "Replace outlines that nobody has worked on"),
      ...(this.screen.together.length > 1 ? [option("alone", "Only this frame")] : []),
    ];
  }

  /** Those that serve this scene, though they may be drawn on another frame of its flight. */
  get templates() {
    const { together } = this.screen;
    return this.memory.templates.filter(({ scene }) => together.includes(scene));
  }

  get scenes() {
    return this.memory.tuning.alone ? [this.screen.scene.key] : this.screen.together;
  }

  setTemplates(templates) {
    this.memory.templates = templates;
    this.paint();
  }

  addTemplate(corners, scene = this.screen.scene.key) {
    this.setTemplates([...this.memory.templates, { scene, corners }]);
  }

  propose() {
    const { screen, map } = this;
    const scene = screen.scene.key;
    screen.status.tell("Looking for a module…");
    screen.attempt(async () => {
      const { corners } = await screen.desk.server.json("plant-propose", { scene }).finally(() => screen.status.tell(""));
      if (screen.mode !== this) return;
      if (!this.templates.some((one) => one.scene === scene && String(one.corners) === String(corners))) this.addTemplate(corners, scene);
      const [[left, top], , [right, bottom]] = corners;
      map.go({ x: (left + right) / 2, y: (top + bottom) / 2, scale: Math.max(map.wholeScale, map.height / 8 / Math.hypot(right - left, bottom - top)) });
    });
  }

  detect() {
    if (this.screen.data.busy) return;
    const { leastMatch = null, cap = null, afresh = false } = this.memory.tuning;
    this.screen.desk.ask({ detect: { scenes: this.scenes, templates: this.templates, leastMatch, cap, afresh } });
  }

  use(tool) {
    Object.assign(this, { tool, clicked: [], sketch: null });
    this.memory.tool = tool;
    this.choose(null);
  }

  choose(id) {
    this.chosen = id;
    this.paint();
  }

  get chosenCorners() {
    const index = this.screen.modules.find(this.chosen);
    return index === null ? null : this.screen.modules.cornersOf(index);
  }

  remove() {
    if (!this.chosenCorners) return this.screen.status.tell("Click an outline with Move first.");
    this.edits.remove(this.chosen);
    this.choose(null);
  }

  undo() {
    if (this.clicked.length) this.clicked.pop();
    else this.edits.undo();
    this.paint();
  }

  click(point) {
    if (this.tool === "move") return this.choose(this.screen.modules.id[this.screen.moduleAt(point)] ?? null);
    if (this.tool === "box" || this.clicked.push(point) < 4) return;
    const corners = roundTheMiddle(this.clicked.splice(0));
    if (this.tool === "add") this.edits.add(corners);
    else this.addTemplate(corners);
  }

  grab(start) {
    if (this.tool === "box") return this.dragging(([x, y]) => [start, [x, start[1]], [x, y], [start[0], y]], (corners) => this.addTemplate(corners));
    const [id, from, { modules }] = [this.chosen, this.chosenCorners, this.screen];
    if (!from) return null;
    const distances = from.map(([x, y]) => Math.hypot(x - start[0], y - start[1]));
    const reach = Math.min(HANDLE_PX / this.map.scale, modules.side / 3);
    const corner = distances.findIndex((distance) => distance <= reach);
    if (corner < 0 && !modules.holds(modules.find(id), start)) return null;
    const shaped = ([x, y]) => from.map((point, index) => (corner < 0 || index === corner ? [point[0] + x - start[0], point[1] + y - start[1]] : point));
    return this.dragging(shaped, (corners) => this.edits.move(id, from, corners));
  }

  /** Return a drag that shows the corners which `shaped` makes of the pointer, and hands them over at its end. */
  dragging(shaped, done) {
    const drop = (point) => {
      this.sketch = null;
      done(shaped(point));
    };
    return { move: (point) => (this.sketch = shaped(point)), drop };
  }

  paint() {
    const { templates, scenes, screen } = this;
    for (const [name, made] of Object.entries(this.tools)) made.classList.toggle("on", name === this.tool);
    this.hint.textContent = TOOLS[this.tool][2];
    this.drawn.textContent = templates.length ? counted(templates.length, "template") : "None: one will be proposed";
    this.clear.hidden = !templates.length;
    this.find.lastChild.textContent = scenes.length > 1 ? `Find modules in ${counted(scenes.length, "frame")}` : "Find modules";
    this.find.disabled = screen.data.busy;
    this.delete.disabled = !this.chosenCorners;
    this.map.redraw();
  }

  draw() {
    const { map, chosenCorners } = this;
    for (const { scene, corners } of this.memory.templates) if (scene === this.screen.scene.key) drawOutline(map, corners, { title: "Template" });
    for (const corners of this.edits.pending) drawOutline(map, corners);
    const held = this.sketch ?? chosenCorners ?? this.clicked;
    if (held.length) drawOutline(map, held, { handles: true });
  }
}

function roundTheMiddle(points) {
  const [x, y] = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  return points.sort((a, b) => Math.atan2(a[1] - y, a[0] - x) - Math.atan2(b[1] - y, b[0] - x));
}
