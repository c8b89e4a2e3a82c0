// The Classify screen: the panel and the keys, for either of two modes.
// A key reads what is on screen, files the answer and paints what comes next in one turn of the event
// loop, so an answer cannot land on another image.

import { ClassPad } from "./class_pad.js";
import { Desk } from "./desk.js";
import { Evidence } from "./evidence.js";
import { openExamples } from "./examples.js";
import { FrameView } from "./frame_view.js";
import { GridMode } from "./grid_mode.js";
import { openHistory } from "./history.js";
import { Keys } from "./keys.js";
import { Remarks } from "./remarks.js";
import { asComponent, element, fillWindow, newId, worksOffline } from "./screen.js";
import { SingleMode } from "./single_mode.js";
import { Status } from "./status.js";

const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

class Classify {
  constructor(root, component, signal) {
    Object.assign(this, { root, signal, desk: new Desk(component), keys: new Keys(root, signal) });
    this.view = new FrameView(this.desk, this.keys, signal);
    root.append(this.view.element, this.buildPanel());
    fillWindow(root, signal);
    worksOffline(signal);
    this.start(SingleMode, { first: component.data.first });
  }

  buildPanel() {
    const { keys, desk } = this;
    this.accept = keys.button("Enter", "", () => this.mode.accept());
    this.accept.classList.add("primary", "suggestion");
    this.pad = new ClassPad(desk, keys, (classId) => this.mode.answer("class", classId));
    this.remarks = new Remarks(keys);
    this.status = new Status(desk.outbox, this.signal);
    this.switcher = keys.button("g", "", () => this.switchMode());
    this.about = element("div", "about");
    const examples = () => openExamples(desk, this.root, this.signal, [...this.mode.deck.hand, ...this.mode.deck.next].map((card) => card.id));
    keys.bind("?", examples);
    keys.bind(["ctrl+z", "backspace"], () => this.mode.undo());
    keys.bind("escape", () => this.mode.escape());
    keys.bind(" ", () => this.mode.enlarge?.());
    for (const [name, step] of Object.entries(ARROWS)) keys.bind(name, () => this.mode.move(...step), true);
    const others = [
      keys.button("u", "Unsure", () => this.mode.answer("unsure")),
      keys.button("x", "Unusable", () => this.mode.answer("unusable")),
      keys.button("s", "Skip", () => this.mode.answer("skip")),
      keys.button("z", "Undo", () => this.mode.undo()),
    ];
    this.evidence = new Evidence(desk, this.view, keys, (text) => this.status.tell(text));
    this.extra = element("div", "extra");
    const ways = [this.switcher, keys.button("i", "Examples", examples), this.extra, keys.button("y", "History", () => this.showHistory()), this.evidence.button];
    const grids = [element("div", "grid", ...others), this.remarks.element, element("div", "grid", ...ways)];
    return element("div", "panel", this.accept, this.about, this.pad.element, ...grids, this.status.element);
  }

  switchMode() {
    if (this.mode.deck.trouble || this.desk.outbox.trouble) this.tell("The other mode needs the server. Go on here until it is back.");
    else this.start(this.mode instanceof GridMode ? SingleMode : GridMode, {});
  }

  /** Change to a mode. The one before gives up its images first. */
  start(Mode, options) {
    this.ending?.abort();
    this.ending = new AbortController();
    this.view.onPoint = () => {};
    this.mode = new Mode(this, options, AbortSignal.any([this.signal, this.ending.signal]));
    this.switcher.lastChild.textContent = Mode === GridMode ? "One by one" : "Grid";
    this.about.replaceChildren(...this.mode.about);
    this.extra.replaceChildren(this.mode.extra);
    this.tell("");
  }

  showHistory() {
    const { card } = this.mode;
    const onRestored = (task, version) => {
      Object.assign(card, task === "mask" ? { mask: version.mask } : { label: version, role: "first" });
      this.mode.shown = null;
      this.mode.paint();
    };
    this.tell(openHistory(this.desk, this.root, this.signal, card, { onRestored }));
  }

  /** Send an answer for a card. */
  file(card, fields) {
    const suggestion = this.desk.suggestionOf(card);
    const shown = suggestion && { model: suggestion.model, classId: suggestion.classId };
    return this.desk.outbox.add({ id: newId(), image: card.id, role: card.role, saw: card.saw, suggestion: shown, ...fields });
  }

  takeBack(card, event) {
    if (event.answer !== "skip") this.file(card, { answer: "undo", undoes: event.id, durationMs: 0, suggestion: null });
  }

  tell(text) {
    this.status.tell(text);
    this.mode.paint();
  }
}

export default asComponent(Classify);
