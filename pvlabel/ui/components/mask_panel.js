// The Masks screen's controls and keys.

import { ClassPad } from "./class_pad.js";
import { TOOLS } from "./mask_tools.js";
import { RegionTable } from "./region_table.js";
import { clamp, element, field, keyButton, setOptions } from "./screen.js";
import { Status } from "./status.js";

const PAN_PX = 80;
const ARROWS = { arrowleft: [-PAN_PX, 0], arrowright: [PAN_PX, 0], arrowup: [0, -PAN_PX], arrowdown: [0, PAN_PX] };
const STARTS = {
  blank: () => "Starting from an empty mask.",
  suggestion: (model) => `Starting from the suggestion of ${model}.`,
  saved: () => "Starting from the saved mask.",
  draft: () => "Starting from your unsaved draft.",
  overtaken: () => "Your draft is older than the saved mask. If they differ, both go to Review.",
};

function slider(label, properties, moved) {
  return Object.assign(field("input", label, { type: "range", ...properties }, () => {}), { oninput: ({ target }) => moved(target.valueAsNumber) });
}

export class MaskPanel {
  constructor(screen, signal) {
    const { keys, desk, view } = screen;
    const { look } = desk;
    Object.assign(this, { screen, desk, status: new Status(desk.outbox, signal) });
    for (const name of ["start", "reason", "hint"]) this[name] = element("p", name);
    this.save = keys.button("Enter", "", () => screen.save());
    this.save.classList.add("primary");

    const chooseValue = (value) => screen.choose({ value, tool: ["eraser", "delete", "swap", "module"].includes(look.tool) ? "brush" : look.tool });
    this.values = ["Hotspot", "Snail trail"].map((title, index) => keys.button(String(index + 1), title, () => chooseValue(index + 1)));
    this.values.forEach((made, index) => made.append(element("i", `swatch ${index ? "snail-trail" : "hotspot"}`)));
    this.tools = new Map(Object.entries(TOOLS).map(([tool, { key, title }]) => [tool, keys.button(key, title, () => screen.choose({ tool }))]));

    this.dial = slider("Tool size or threshold", {}, (value) => screen.dials.of(look.tool, screen.card).set(value));
    this.dialTitle = element("span");
    this.dialRow = element("label", "slider", element("kbd", "", "[ ]"), this.dialTitle, this.dial);
    keys.bind("[", () => screen.dials.turn(screen.card, -1), true);
    keys.bind("]", () => screen.dials.turn(screen.card, 1), true);
    this.opacity = slider("Opacity", { min: 0, max: 1, step: 0.05 }, (opacity) => look.set({ opacity }));
    for (const [key, step] of [[",", -0.1], [".", 0.1]]) keys.bind(key, () => look.set({ opacity: clamp(look.opacity + step, 0, 1) }), true);
    for (const [name, step] of Object.entries(ARROWS)) keys.bind(name, () => view.zoom.pan(...step), true);
    keys.bind(["ctrl+z", "z", "backspace"], () => screen.undo());
    keys.bind(["ctrl+y", "ctrl+shift+z"], () => screen.redo());
    keys.bind("escape", () => screen.escape());
    keys.bind(" ", () => {});

    this.pad = new ClassPad(desk, keys, (classId) => screen.label(classId), "shift+");
    this.label = field("select", "Class", {}, (classId) => screen.label(Number(classId)));
    this.regions = new RegionTable(desk, (index) => view.zoom.visit(index));
    this.accept = keys.button("m", "Accept model's", () => screen.acceptSuggestion());
    this.doubt = keys.button("u", "Model's doubt", () => look.set({ doubt: !look.doubt, overlay: true }));
    [this.undo, this.redo] = [keyButton("Ctrl+Z", "Undo", () => screen.undo()), keyButton("Ctrl+Y", "Redo", () => screen.redo())];
    const zooms = [keyButton("+", "Zoom", () => view.zoom.by(2)), keyButton("−", "Out", () => view.zoom.by(0.5)), keys.button("0", "Whole", () => view.zoom.by(0))];
    const moves = [keys.button("s", "Skip", () => screen.skip()), keys.button("a", "Previous", () => screen.back()), keys.button("y", "History", () => screen.showHistory())];
    this.element = element(
      "div",
      "panel",
      this.save,
      element("div", "grid", this.accept, keys.button("n", "No defect", () => screen.noDefect())),
      element("div", "about", this.start, this.reason),
      element("label", "slider", element("kbd", "", "Shift"), element("span", "", "+ key: class"), this.label),
      element("div", "grid", ...this.values),
      element("div", "grid thirds", ...this.tools.values()),
      element("div", "dial", this.dialRow, this.hint),
      element("div", "grid", this.undo, this.redo, this.doubt, element("label", "slider opacity", element("kbd", "", ", ."), this.opacity)),
      element("div", "grid thirds", ...zooms, ...moves),
      this.regions.element,
      this.status.element,
    );
    this.opacity.title = "Opacity of the mask";
  }

  paint() {
    const { screen, desk } = this;
    const [{ look }, { card, drawing, trail }] = [desk, screen];
    this.save.lastChild.textContent = drawing?.role === "review" ? "Save as the decision" : "Save and go on";
    this.save.disabled = !drawing;
    this.start.textContent = drawing ? STARTS[drawing.start](drawing.model) : "";
    this.reason.textContent = trail.current ? `Your own work, ${trail.at + 1} back. Skip goes on, Esc returns to the queue.` : (card?.reason ?? "");
    this.accept.disabled = !card?.suggestion;
    this.doubt.disabled = !card?.suggestion?.doubt;
    this.doubt.classList.toggle("on", look.doubt);
    this.undo.disabled = !drawing?.strokes.length;
    this.redo.disabled = !drawing?.undone.length;
    this.values.forEach((made, index) => made.classList.toggle("on", index + 1 === look.value && look.tool !== "eraser"));
    this.tools.forEach((made, tool) => made.classList.toggle("on", tool === look.tool));
    this.hint.textContent = TOOLS[look.tool].hint;
    this.opacity.value = look.opacity;

    const dial = screen.dials.of(look.tool, card);
    this.dialRow.hidden = !dial;
    if (dial) Object.assign(this.dial, { min: dial.min, max: dial.max, step: dial.step, value: dial.value });
    this.dialTitle.textContent = dial?.title ?? "";

    const given = desk.classOf(card?.label?.classId);
    const offered = desk.classes.map(({ id, key, name }) => [id, key ? `${name} (${key.toUpperCase()})` : name]);
    const listed = given && !given.retired;
    setOptions(this.label, listed ? offered : [["", card?.label ? desk.nameOf(card.label) : "Not set"], ...offered], listed ? given.id : "");
    this.pad.paint();
    this.status.follow(screen.deck, card, "done");
  }
}
