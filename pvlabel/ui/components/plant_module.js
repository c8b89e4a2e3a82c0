// One module beside the map: its thermal and visible crops, its figures, and the keys that label it.

import { ClassPad } from "./class_pad.js";
import { Picture } from "./picture.js";
import { button, element, millisecondsSince, newId } from "./screen.js";
import { difference, percent, withUnit } from "./units.js";

const VISIBLE_REPLY = 200;
const POSITIONS = { projected: " (projected)", camera: " (the camera's)" };

export class ModulePane {
  constructor(screen, signal, close) {
    const { desk, keys } = screen;
    Object.assign(this, { screen, desk, signal, picture: new Picture(desk.look), photo: element("canvas", "photo") });
    [this.title, this.said, this.figures] = [element("h3"), element("p", "said"), element("div", "figures")];
    this.visible = element("div", "cell visible", element("div", "stage", this.photo));
    if (screen.scene.visible?.pairs.length === 0) this.visible.append(element("div", "legend", "Not aligned: may be another"));
    if (!screen.scene.ground) this.visible.append(element("div", "legend", "Its whole frame"));
    this.pad = new ClassPad(desk, keys, (classId) => this.answer("class", classId));
    keys.bind("escape", close);
    keys.bind("ctrl+z", () => this.undo());
    const link = (title, page) => button(title, () => desk.ask({ page, query: { image: this.id } }));
    const others = [keys.button("u", "Unsure", () => this.answer("unsure")), keys.button("z", "Undo", () => this.undo()), link("Classify", "classify"), link("Mask", "masks")];
    const head = element("div", "line", this.title, button("Close (Esc)", close, "link"));
    this.element = element("div", "part module", head, element("div", "crops", this.picture.element, this.visible), this.figures, this.said, this.pad.element, element("div", "row", ...others));
    this.picture.element.onpointermove = (event) => (screen.view.readout.textContent = this.card ? this.picture.readout(event) : "");
  }

  /** Until the module's card has come, the pane is blank and takes no answer. */
  open(id) {
    Object.assign(this, { id, card: null, last: null });
    this.element.dataset.image = "";
    if (id !== null) this.screen.attempt(() => this.load(id));
  }

  async load(id) {
    const { server, loader, outbox } = this.desk;
    if (outbox.events.some((event) => event.image === id)) await outbox.flushed();
    const { card, rules } = await server.json("plant-module", { image: id });
    const [reply] = await Promise.all([card.visible && server.call("visible", { image: id }), loader.load([card])]);
    const photo = reply.status === VISIBLE_REPLY && (await createImageBitmap(await reply.blob()));
    if (id !== this.id || this.signal.aborted) return;
    Object.assign(this, { card, shownAt: performance.now() });
    this.desk.rules = rules;
    this.visible.hidden = !photo;
    if (photo) Object.assign(this.photo, { width: photo.width, height: photo.height }).getContext("2d").drawImage(photo, 0, 0);
    this.picture.show(card);
    this.picture.fit(this.picture.stage.clientWidth, this.picture.stage.clientHeight);
    this.paint();
  }

  file(fields) {
    const { id: image, role, saw } = this.card;
    return this.desk.outbox.add({ id: newId(), image, role, saw, durationMs: millisecondsSince(this.shownAt), ...fields });
  }

  answer(answer, classId = null) {
    const { card, desk } = this;
    if (!card?.pixels || this.element.hidden) return this.screen.status.tell("No module was showing, so that key did nothing.");
    const shown = desk.suggestionOf(card);
    const label = { answer, classId, severity: card.label?.classId === classId ? card.label.severity : null, note: card.label?.note };
    const event = this.file({ ...label, suggestion: shown && { model: shown.model, classId: shown.classId } });
    this.last = { event, before: { label: card.label, author: card.author }, earlier: this.last };
    Object.assign(card, { label, author: "you" });
    this.told("");
  }

  undo() {
    if (!this.last) return this.screen.status.tell("Nothing to undo for this module.");
    const { event, before, earlier } = this.last;
    this.file({ answer: "undo", undoes: event.id });
    Object.assign(this.card, before);
    this.last = earlier;
    this.told(`Undone: ${this.desk.nameOf(event)}`);
  }

  told(text) {
    this.screen.status.tell(text);
    this.paint();
  }

  paint() {
    const { card, desk, screen } = this;
    const index = screen.modules.find(this.id);
    if (index === null) return;
    const of = (name) => screen.modules[name][index];
    this.element.dataset.image = card?.id ?? "";
    this.title.textContent = Number.isNaN(of("table")) ? "Outlined by hand" : `Table ${of("table")}, row ${of("row")}, column ${of("column")}`;
    this.figures.replaceChildren(...figuresOf(of, screen.modules.verdictOf(index), screen.scene.unit).map((line) => element("div", "", line)));
    this.said.textContent = card ? saidOf(card, desk) : "Loading…";
    this.pad.paint(desk.classOf(card?.label?.classId)?.id);
  }
}

function figuresOf(of, { severity, located }, unit) {
  const value = (name) => withUnit(of(name), unit);
  const deltas = [["spot", "spot"], ["neighbours", "to neighbours"]].filter(([name]) => !Number.isNaN(of(name)));
  const spread = `σ ${of("deviation").toFixed(2)}${unit === "celsius" ? " K" : ""}, variance ${(of("deviation") ** 2).toFixed(2)}`;
  return [
    `Mean ${value("mean")}, median ${value("median")}`,
    `${value("minimum")} to ${value("maximum")}, ${spread}`,
    deltas.length && `ΔT ${deltas.map(([name, words]) => `${difference(of(name), unit)} ${words}`).join(", ")}${severity ? `: ${severity}` : ""}`,
    !Number.isNaN(of("lat")) && `${of("lat").toFixed(6)}, ${of("lon").toFixed(6)}${POSITIONS[located] ?? ""}`,
  ].filter(Boolean);
}

function saidOf(card, desk) {
  const suggestion = desk.suggestionOf(card);
  const label = card.label && `${desk.nameOf(card.label)}, by ${card.author}.`;
  const model = suggestion && `The model says ${desk.nameOf(suggestion)}, ${percent(suggestion.confidence)}.`;
  return [label, model].filter(Boolean).join(" ") || (card.split === "train" ? "No label yet." : `No label, and no suggestion in the ${card.split} set.`);
}
