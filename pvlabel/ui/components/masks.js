// The Masks screen: which image is open, and what saving, skipping and going back do.

import { Deck } from "./deck.js";
import { Desk } from "./desk.js";
import { Dials } from "./dials.js";
import { Drawing } from "./drawing.js";
import { FrameView } from "./frame_view.js";
import { openHistory } from "./history.js";
import { Keys } from "./keys.js";
import { MaskPanel } from "./mask_panel.js";
import { Pen } from "./mask_pen.js";
import { Tools } from "./mask_tools.js";
import { asComponent, fillWindow, forgetLink, millisecondsSince, newId, worksOffline } from "./screen.js";
import { troubleOf } from "./server.js";
import { Trail } from "./trail.js";

const FINISHED = "Every image has a mask. Retrain on the Train page, or import more on the Dataset page.";
const GLANCE_MS = 250; // A second Save sooner than this is a bounce of the first.

/** The image that this tab is drawing on, which a reload opens again. */
function resumable(owner) {
  const key = `pvlabel:drawing:${owner}`;
  const attempt = (work) => {
    try {
      return work();
    } catch {
      return null; // Without storage, the draft comes back through the queue.
    }
  };
  return { id: Number(attempt(() => sessionStorage.getItem(key))) || null, set: (id) => attempt(() => sessionStorage.setItem(key, id ?? "")) };
}

class Masks {
  constructor(root, component, signal) {
    const desk = new Desk(component);
    const { look } = desk;
    const { first, review, owner } = component.data;
    Object.assign(this, { root, signal, desk, keys: new Keys(root, signal), dials: new Dials(look), tools: new Tools(this, look) });
    Object.assign(this, { trail: new Trail(desk, "mask"), resume: resumable(owner), reviewed: review ? first : null });
    this.view = new FrameView(desk, this.keys, signal);
    this.pen = new Pen(this, signal);
    this.panel = new MaskPanel(this, signal);
    this.deck = new Deck(desk, { task: "mask", ahead: 4, first: first ?? this.resume.id }, () => this.paint(), signal);
    root.classList.add("masks");
    root.append(this.view.element, this.panel.element);
    fillWindow(root, signal);
    worksOffline(signal);
    look.watch(["grow", "isotherm"], () => this.tell(this.tools.adjust()), signal);
    look.watch(["tool", "value", "widthPx", "doubt", "overlay", "opacity"], () => this.paint(), signal);
    this.paint();
  }

  get card() {
    return this.trail.current ?? this.deck.hand[0];
  }

  get picture() {
    return this.view.lead;
  }

  choose(settings) {
    this.tools.close();
    this.tools.cancel();
    this.desk.look.set(settings);
  }

  stroke(points) {
    this.measured = this.aside = null;
    this.tell(this.tools.use(points));
  }

  /** `aside` takes back the last action, if that was no stroke, and returns what to say. */
  undo() {
    const { aside } = this;
    this.aside = null;
    if (aside) return this.tell(aside());
    this.tell(this.tools.corners.pop() || this.drawing?.undo() ? "" : "Nothing to undo.");
  }

  redo() {
    this.tell(this.drawing?.redo() ? "" : "Nothing to redo.");
  }

  escape() {
    if (!this.tools.corners.length && !this.drawing?.last?.open) this.trail.visit(null);
    else this.tools.cancel();
    this.paint();
  }

  get steady() {
    return Boolean(this.drawing) && !this.deck.unsteady && (this.drawing.strokes.length > 0 || !(performance.now() - this.leftAt < GLANCE_MS));
  }

  save() {
    const { drawing, card } = this;
    if (!this.steady) return;
    const empty = !drawing.mask.some(Boolean);
    if (!this.seen && !empty) {
      this.desk.look.set({ overlay: true });
      return this.tell("The mask was hidden. Check it, then save.");
    }
    drawing.save(this.shownAt);
    this.leave(`Last mask: ${card.file.split("/").at(-1)}${empty ? ", no defect" : ""}`);
    if (drawing.role === "review" && card.id === this.reviewed) this.desk.outbox.flushed().then(() => this.desk.ask({ page: "review", query: {} }));
  }

  /** Put another mask in place and save it. One slip of a finger must not cost a drawing, so over one it asks first. */
  saveInstead(mask, done) {
    if (!this.steady) return;
    this.tools.close();
    const { drawing } = this;
    this.aside = null;
    const drawn = drawing.strokes.length > 0 || (drawing.start === "saved" && String(drawing.base) !== String(mask) && drawing.mask.some(Boolean));
    const asks = drawn && String(drawing.last?.mask) !== String(mask);
    if (String(drawing.last?.mask) !== String(mask)) drawing.add({ mask });
    if (asks) this.tell(`${done} Save to confirm, or undo to get the drawing back.`);
    else this.save();
  }

  noDefect() {
    if (this.card) this.saveInstead([0, this.card.width * this.card.height], "The mask is cleared.");
  }

  acceptSuggestion() {
    if (this.card?.suggestion) this.saveInstead(this.card.suggestion.mask, "The suggestion is back.");
    else this.tell("This image has no suggestion.");
  }

  skip() {
    const { card } = this;
    if (!card || this.deck.unsteady) return;
    if (card.id === this.reviewed) return this.desk.ask({ page: "review", query: {} });
    if (!this.trail.current) this.desk.outbox.add({ id: newId(), answer: "skip", task: "mask", image: card.id });
    this.leave(this.trail.current ? "" : `Skipped ${card.file.split("/").at(-1)}`);
  }

  leave(notice) {
    const { card, trail } = this;
    const revisited = card === trail.current;
    trail.pass(card);
    if (!revisited) this.deck.advance();
    this.leftAt = performance.now();
    forgetLink();
    this.tell(notice);
  }

  async back() {
    try {
      this.tell((await this.trail.older(this.deck.hand)) ? "" : "You have no earlier mask.");
    } catch (error) {
      this.tell(troubleOf(error));
    }
  }

  /** Give the image its class. The severity and the note of its label stay. */
  label(classId) {
    const { card, desk } = this;
    if (!card?.pixels) return;
    const label = { answer: "class", classId, severity: card.label?.severity, note: card.label?.note };
    card.labelRole ??= card.id === this.reviewed ? "review" : card.label ? "first" : "second";
    const event = desk.outbox.add({ id: newId(), image: card.id, role: card.labelRole, saw: card.saw, durationMs: millisecondsSince(this.shownAt), ...label });
    const before = card.label;
    this.aside = () => {
      desk.outbox.add({ id: newId(), image: card.id, answer: "undo", undoes: event.id, durationMs: 0 });
      card.label = before;
      return `Undone: ${desk.nameOf(label)}`;
    };
    Object.assign(card, { label, pinned: true });
    this.tell(`Class: ${desk.nameOf(label)}`);
  }

  async cut(corners) {
    const { card } = this;
    try {
      const { file, outlines } = await this.desk.server.json("cut", { image: card.id, corners });
      card.outlines = outlines;
      if (card === this.card) this.show(card);
      if (card === this.card) this.aside = () => "A cut module stays. To take it back, mark its image unusable.";
      this.tell(`${file.split("/").at(-1)} is now an image of its own.`);
    } catch (error) {
      this.tell(`The module was not cut. ${troubleOf(error)}`);
    }
  }

  showHistory() {
    const { card, drawing } = this;
    const onRestored = (task, version) => {
      if (task !== "mask") card.label = version;
      else if (drawing?.strokes.length) drawing.add({ mask: version.mask });
      else if (drawing) Object.assign(drawing, { start: "saved", role: "first" }).rebase(version.mask);
      this.paint();
    };
    this.tell(openHistory(this.desk, this.root, this.signal, card, { onRestored, review: card?.id === this.reviewed }));
  }

  tell(text) {
    this.panel.status.tell(text);
    this.paint();
  }

  show(card) {
    this.drawing = card?.pixels ? (card.work ??= new Drawing(card, this.desk.outbox, card.id === this.reviewed ? "review" : undefined)) : null;
    if (card !== this.shown) Object.assign(this, { shown: card, shownAt: performance.now(), seen: false, aside: null });
    this.measured = null;
    this.tools.corners = [];
    if (!card) return;
    this.deck.wasEmpty = false;
    this.view.show([card]);
  }

  paint() {
    if (this.pen.dragged) return;
    const { card, view, root } = this;
    const { look } = this.desk;
    if (card !== this.shown) this.show(card);
    if (!card) view.say(this.deck.whyEmpty(FINISHED));
    const { drawing, picture } = this;
    if (!drawing) this.panel.regions.show(card, null);
    else if (drawing.mask !== this.measured) {
      picture.showMask((this.measured = drawing.mask));
      picture.overlay.showTags(this.panel.regions.show(card, drawing.mask));
      view.point();
    }
    if (drawing) picture.overlay.showHeat(look.doubt && card.suggestion?.doubt);
    if (this.deck.standing) this.resume.set(drawing?.strokes.length ? card.id : null);
    this.seen ||= look.overlay;
    this.pen.fit();
    this.panel.paint();
    Object.assign(root.dataset, { image: card?.id ?? "", ready: Boolean(drawing) });
  }
}

export default asComponent(Masks);
