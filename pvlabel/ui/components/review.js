// The Review screen: what experts and models have said about an image, and the decision that wins over them.

import { ClassPad } from "./class_pad.js";
import { Desk } from "./desk.js";
import { openExamples } from "./examples.js";
import { FrameView } from "./frame_view.js";
import { areasOf, openHistory, originOf, wordsOf } from "./history.js";
import { Keys } from "./keys.js";
import { Remarks } from "./remarks.js";
import { Cases } from "./review_cases.js";
import { asComponent, button, clamp, element, fillWindow, keyButton, millisecondsSince, newId, worksOffline } from "./screen.js";
import { Status } from "./status.js";
import { number, percent } from "./units.js";

const CONCERNS = {
  disputed: ["Disagreements", "No two experts disagree."],
  unsure: ["Unsure", "Nobody is unsure of an image."],
  suspected: ["Suspected errors", "No label is suspected. A lead starts the check on the Dashboard."],
  doubted: ["Model doubts", "The deployed model, if there is one, doubts none."],
  changed: ["Model changes", "Nothing to compare: this list fills when a new model is deployed and differs from the one before."],
  retired: ["Retired classes", "No image has a retired class."],
};
const LABEL_CHECK = "label-check";
const MOST_MASKS = 4;
const GLANCE_MS = 400; // A decision sooner than this after the last is a bounce of its key.

/** Return each author's last version that stands, the current one first. */
function opinionsOf(versions) {
  const last = new Map(versions.filter((version) => !version.undone).map((version) => [version.author, version]));
  const current = versions.filter((version) => version.current);
  return [...new Set([...current, ...[...last.values()].reverse()])];
}

class Review {
  constructor(root, component, signal) {
    Object.assign(this, { root, signal, desk: new Desk(component), keys: new Keys(root, signal), done: [] });
    this.view = new FrameView(this.desk, this.keys, signal);
    root.classList.add("review");
    root.append(this.view.element, this.buildPanel());
    fillWindow(root, signal);
    worksOffline(signal);
    this.cases = new Cases(this.desk, component.data.first, () => this.paint(), signal);
    this.paint();
  }

  buildPanel() {
    const { keys, desk } = this;
    const open = (task) => {
      this.done = [];
      this.cases.open(task, null);
      this.paint();
    };
    this.tasks = { classify: button("Labels", () => open("classify")), mask: button("Masks", () => open("mask")) };
    for (const name of ["lists", "opinions"]) this[name] = element("div", name === "lists" ? "grid lists" : name);
    this.accept = keys.button("Enter", "", () => this.keep());
    this.accept.classList.add("primary");
    this.pad = new ClassPad(desk, keys, (classId) => this.decide("class", classId));
    this.remarks = new Remarks(keys);
    this.status = new Status(desk.outbox, this.signal);
    keys.bind("arrowleft", () => this.step(-1), true);
    keys.bind(["arrowright", "s"], () => this.step(1), true);
    keys.bind("ctrl+z", () => this.undo());
    const answers = [
      keys.button("u", "Cannot tell", () => this.decide("unsure")),
      keys.button("x", "Unusable", () => this.decide("unusable")),
      keys.button("z", "Undo", () => this.undo()),
      keys.button("i", "Examples", () => openExamples(desk, this.root, this.signal, [])),
    ];
    this.forLabels = element("div", "part", this.pad.element, element("div", "grid", ...answers), this.remarks.element);
    this.forMasks = keyButton("e", "Draw the decision yourself", () => this.edit());
    const history = () => openHistory(desk, this.root, this.signal, this.cases.current?.card, { review: true, onRestored: () => this.cases.reload() });
    const moves = [keyButton("←", "Back", () => this.step(-1)), keyButton("→", "Next", () => this.step(1)), keys.button("y", "History", history)];
    const tasks = element("div", "grid tasks", ...Object.values(this.tasks));
    const parts = [this.accept, this.opinions, this.forLabels, this.forMasks, element("div", "grid thirds", ...moves)];
    return element("div", "panel", tasks, this.lists, ...parts, this.status.element);
  }

  step(by) {
    const { cases } = this;
    if (cases.ids.length) cases.goTo(clamp(cases.at + by, 0, cases.ids.length));
  }

  /** What Enter decides on: the label that stands, or without one the new model's. */
  get proposal() {
    const said = this.cases.current && (this.cases.current.labels.find((version) => version.current) ?? this.predictions[0]);
    return said && said.answer !== "unsure" && !this.desk.classOf(said.classId)?.retired ? said : null;
  }

  keep() {
    if (this.cases.task === "mask") this.choose(0);
    else if (this.proposal) this.decide(this.proposal.answer ?? "class", this.desk.classOf(this.proposal.classId)?.id);
  }

  decide(answer, classId = null) {
    const { current, task, at } = this.cases;
    if (!current || task !== "classify" || this.bounces) return;
    const [said] = this.predictions;
    const event = this.file({ answer, classId, ...this.remarks.take(), suggestion: said && { model: said.model, classId: said.classId } }, this.desk.nameOf({ answer, classId }));
    this.done.push({ event, at });
  }

  choose(index) {
    const chosen = this.cases.current && this.cases.task === "mask" && this.masks[index];
    if (chosen && !this.bounces) this.file({ answer: "mask", base: chosen.mask, model: this.predictions[0]?.model }, `the mask of ${chosen.author ?? chosen.model}`);
  }

  get bounces() {
    return performance.now() - this.decidedAt < GLANCE_MS;
  }

  file(fields, words) {
    this.decidedAt = performance.now();
    const { card } = this.cases.current;
    const event = this.desk.outbox.add({ id: newId(), image: card.id, role: "review", durationMs: millisecondsSince(this.shownAt), ...fields });
    this.cases.decided.add(card.id);
    this.status.tell(`Decided: ${words}`);
    this.step(1);
    return event;
  }

  undo() {
    const last = this.done.pop();
    if (!last) return this.status.tell(this.cases.task === "mask" ? "Go back, and choose another mask." : "Nothing to undo.");
    this.desk.outbox.add({ id: newId(), image: last.event.image, answer: "undo", undoes: last.event.id, durationMs: 0 });
    this.cases.decided.delete(last.event.image);
    this.cases.loading.delete(last.event.image);
    this.status.tell(`Undone: ${this.desk.nameOf(last.event)}`);
    this.cases.goTo(last.at);
  }

  edit() {
    if (this.cases.current) this.desk.ask({ page: "masks", query: { image: this.cases.current.card.id, review: 1 } });
  }

  /** The old model is shown only where the two are being compared, and the label check only for its suspects. */
  get predictions() {
    const { concern, models, current } = this.cases;
    const shown = { changed: [models.new, models.old], suspected: [LABEL_CHECK] }[concern] ?? [models.new];
    return current.predictions.filter(({ model }) => shown.includes(model));
  }

  nameOfModel({ model }) {
    if (model === LABEL_CHECK) return "a model that never saw it";
    return `${model} (${model === this.cases.models.new ? "deployed" : "before"})`;
  }

  paint() {
    const { cases, view } = this;
    const { current, task, concern, ids, at } = cases;
    const masks = task === "mask";
    for (const [name, made] of Object.entries(this.tasks)) made.classList.toggle("on", name === task);
    const tab = ([name, { count }]) => {
      const left = count - (name === concern ? cases.decided.size : 0);
      const open = () => {
        this.done = [];
        cases.open(task, name);
      };
      return button(`${CONCERNS[name][0]} · ${number(Math.max(left, 0))}`, open, name === concern ? "on" : "");
    };
    this.lists.replaceChildren(...Object.entries(cases.lists).map(tab));
    this.forLabels.hidden = masks;
    this.forMasks.hidden = !masks;
    this.bindKeys(masks);
    this.status.count.textContent = current ? `${number(at + 1)} of ${number(ids.length)}` : "";
    this.root.dataset.image = current?.card.id ?? "";
    this.accept.disabled = !current || (!masks && !this.proposal);
    this.accept.lastChild.textContent = "Keep";
    this.opinions.replaceChildren();
    if (!current) return view.say(cases.trouble || (cases.busy ? "Loading…" : ids.length ? "That is the end of this list." : CONCERNS[concern][1]));
    this.shownAt = performance.now();
    if (masks) this.paintMasks(current);
    else this.paintLabels(current);
  }

  /** The digits and E are classes while labels are reviewed, and choose or edit a mask otherwise. */
  bindKeys(masks) {
    if (masks === this.boundForMasks) return this.pad.paint();
    const names = [...Array.from({ length: MOST_MASKS }, (_, index) => String(index + 1)), "e"];
    for (const name of names) this.keys.bindings.delete(name);
    this.boundForMasks = masks;
    this.pad.build(this.desk.classes);
    if (masks) names.forEach((name, index) => this.keys.bind(name, () => (name === "e" ? this.edit() : this.choose(index))));
  }

  paintLabels({ card, labels, masks }) {
    const { desk, proposal } = this;
    this.view.show([Object.assign(card, { mask: masks.find((version) => version.current)?.mask })]);
    const entry = (words, who, note, title = "") =>
      Object.assign(element("div", "version", element("div", "line", element("b", "", words), element("small", "", who)), note ? element("q", "", note) : null), { title });
    const roles = { second: ", blind", review: ", review" };
    this.opinions.append(
      ...opinionsOf(labels).map((version) => entry(wordsOf(desk, card, version), version.author + (roles[version.role] ?? ""), version.note, originOf(version))),
      ...this.predictions.map((said) => entry(`${desk.nameOf(said)}, ${percent(said.confidence)}`, this.nameOfModel(said))),
    );
    this.accept.lastChild.textContent = proposal ? `${proposal.answer ? "Keep" : "Accept"} ${desk.nameOf(proposal)}` : "Press a class's key";
    this.pad.paint(desk.classOf(proposal?.classId)?.id);
    this.remarks.reset(card, labels.find((version) => version.current));
  }

  paintMasks({ card, masks }) {
    const drawn = opinionsOf(masks);
    const predicted = this.cases.concern === "disputed" ? [] : this.predictions;
    this.masks = [...drawn.slice(0, MOST_MASKS - predicted.length), ...predicted];
    const who = (version) => (version.author ? `${version.author}${version.current ? " (current)" : ""}` : this.nameOfModel(version));
    const legendOf = (_, index) => {
      const version = this.masks[index];
      return version ? [keyButton(String(index + 1), who(version), () => this.choose(index)), element("small", "", areasOf(version.mask))] : [];
    };
    this.view.show(this.masks.length ? this.masks.map(({ mask }) => ({ ...card, mask })) : [card], { legendOf });
    this.accept.disabled = !this.masks.length;
    this.accept.lastChild.textContent = drawn.length ? "Keep the current mask" : "Accept the deployed model's";
    this.opinions.append(element("p", "hint", "Press a mask's number to make it the decision. The pictures zoom and pan together."));
  }
}

export default asComponent(Review);
