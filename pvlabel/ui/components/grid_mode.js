// Classifying many modules at once: all have the same predicted class, and the expert fixes the odd ones.
// A fix is stored at once. Enter gives the grid's class to the rest.

import { Deck } from "./deck.js";
import { THUMBNAIL_SIDE } from "./pixels.js";
import { clamp, element, field, keyButton, millisecondsSince, setOptions } from "./screen.js";
import { number, withUnit } from "./units.js";

const SIZES = [24, 36, 48, 60, 80, 100];
const GLANCE_MS = 600; // Nobody has checked a grid in less, so such an Enter is a slip.
const UNDO_DEPTH = 200;

export class GridMode {
  /** Without a `predicted` class, it moves to the one with the most images waiting. */
  constructor(screen, { predicted = 0 }, signal) {
    const { desk, view } = screen;
    Object.assign(this, { screen, desk, predicted, done: [], cursor: -1, selected: new Set(), enlarged: null });
    const size = desk.look.gridSize;
    this.deck = new Deck(desk, { task: "classify", size, ahead: size, side: THUMBNAIL_SIDE, predicted }, () => this.paint(), signal);
    this.classes = field("select", "Predicted class", {}, (id) => screen.start(GridMode, { predicted: Number(id) }));
    const sizes = field("select", "Modules in the grid", {}, (chosen) => {
      desk.look.set({ gridSize: Number(chosen) });
      screen.start(GridMode, { predicted });
    });
    setOptions(sizes, SIZES.map((count) => [count, `${count} at once`]), size);
    const hint = "Point at an odd one, or click several, and press its class. Images that measure the model come only one by one.";
    this.about = [element("div", "grid choices", this.classes, sizes), element("p", "reason", hint)];
    this.extra = keyButton("Space", "Enlarge", () => this.enlarge());
    view.onPoint = (index) => this.enlarged || this.point(index);
    view.cells.addEventListener("click", (event) => this.click(event), { signal });
  }

  get card() {
    return this.deck.hand[this.cursor];
  }

  get rest() {
    return this.deck.hand.filter((card) => !card.label && card.pixels);
  }

  point(index) {
    if (index === this.cursor) return;
    this.cursor = index;
    this.paintTiles();
  }

  move(right, down) {
    const { hand } = this.deck;
    const step = right + down * this.columns;
    this.cursor = this.cursor < 0 ? 0 : clamp(this.cursor + step, 0, hand.length - 1);
    if (this.enlarged) return this.enlarge(true);
    this.screen.view.choose(this.screen.view.pictures[this.cursor]);
    this.paintTiles();
  }

  /** Select or deselect a tile. With Shift, select all from the one clicked before. */
  click(event) {
    const index = this.screen.view.pictures.findIndex((picture) => picture.element.contains(event.target));
    if (this.enlarged || index < 0) return;
    const { hand } = this.deck;
    const from = event.shiftKey ? (this.anchor ?? index) : index;
    if (from !== index || !this.selected.delete(hand[index])) {
      for (const card of hand.slice(Math.min(from, index), Math.max(from, index) + 1)) this.selected.add(card);
    }
    this.anchor = index;
    this.paintTiles();
  }

  escape() {
    if (!this.enlarged) this.selected.clear();
    this.enlarged = null;
    this.paint();
  }

  async enlarge(wanted = !this.enlarged) {
    const { card } = this;
    if (wanted && !card) return this.screen.tell("Point at a module first.");
    const large = wanted ? await this.desk.loader.enlarged(card).catch(() => card) : null;
    if (card !== this.card || this.screen.mode !== this) return;
    this.enlarged = large;
    this.paint();
  }

  answer(answer, classId = null) {
    const cards = this.selected.size && !this.enlarged ? [...this.selected] : [this.card].filter(Boolean);
    if (!cards.length || this.deck.unsteady) return this.screen.tell("Point at a module, or click some, and then press the key.");
    if (answer === "skip" && cards.some((card) => card.label)) return this.screen.tell("That module has an answer already. Z takes it back.");
    const label = { answer, classId, ...this.screen.remarks.take() };
    this.give(cards.filter((card) => card.pixels || answer !== "class"), label, false);
    this.enlarged = null;
    this.screen.remarks.reset(this.deck.hand[0]);
    this.screen.tell(`${cards.length === 1 ? cards[0].file.split("/").at(-1) : `${cards.length} modules`}: ${this.desk.nameOf(label)}`);
  }

  accept() {
    const { rest, screen, deck } = this;
    if (this.enlarged) return this.escape();
    if (!deck.hand.length || millisecondsSince(this.shownAt) < GLANCE_MS) return screen.tell("That Enter came before the grid could be seen, so it did nothing.");
    if (this.selected.size) return screen.tell("Give the selected modules their class first, or press Esc to deselect them.");
    const label = { answer: "class", classId: this.predicted };
    for (const card of deck.hand) if (!card.pixels && !card.label) screen.file(card, { answer: "skip" });
    this.give(rest, label, true);
    deck.advance();
    screen.tell(`Confirmed ${rest.length} as ${this.desk.nameOf(label)}`);
  }

  /** File one label for these cards. They share the time since the last answer. */
  give(cards, label, confirms) {
    const durationMs = Math.round(millisecondsSince(this.answeredAt) / Math.max(cards.length, 1));
    const given = cards.map((card) => {
      const severity = card.unit === "celsius" ? label.severity : null;
      return { card, before: card.label, event: this.screen.file(card, { ...label, severity, durationMs, grid: true }) };
    });
    for (const card of cards) Object.assign(card, { label, pinned: true });
    this.done = [...this.done.slice(1 - UNDO_DEPTH), { given, hand: confirms ? this.deck.hand : null }];
    this.answeredAt = performance.now();
    this.selected.clear();
  }

  undo() {
    const last = this.done.pop();
    if (!last) return this.screen.tell("Nothing to undo.");
    for (const { card, event, before } of last.given) {
      this.screen.takeBack(card, event);
      card.label = before;
    }
    if (last.hand) this.deck.goBack(last.hand);
    this.enlarged = null;
    this.screen.tell(`Undone: ${last.given.length} ${last.given.length === 1 ? "answer" : "answers"}`);
  }

  paint() {
    const { screen, deck, desk } = this;
    const waiting = desk.classes.map(({ id, name }) => ({ id, name, count: deck.waiting?.[id] ?? 0 }));
    const fullest = waiting.reduce((best, item) => (item.count > best.count ? item : best));
    const offered = waiting.some(({ id }) => id === this.predicted);
    if (!offered && (fullest.count || this.predicted)) return screen.start(GridMode, { predicted: fullest.count ? fullest.id : 0 });
    const shown = this.enlarged ?? deck.hand;
    if (!deck.hand.length) screen.view.say(deck.whyEmpty(this.finished(fullest)));
    else if (shown !== this.shown) this.show();
    this.shown = shown;
    setOptions(this.classes, waiting.map(({ id, name, count }) => [id, `${name} (${number(count)})`]), this.predicted);
    screen.root.dataset.image = "";
    screen.accept.disabled = !deck.hand.length;
    const confirm = deck.hand.length ? `Confirm ${this.rest.length} as ${desk.nameOf({ classId: this.predicted })}` : "Nothing to confirm";
    screen.accept.lastChild.textContent = this.enlarged ? "Back to the grid" : confirm;
    screen.pad.paint(this.predicted);
    screen.evidence.paint();
    screen.status.follow(deck, null, "answered");
    this.paintTiles();
  }

  finished(fullest) {
    if (!this.deck.standing?.model_id) return "The grid sorts by the model's predictions, and there is no classifier yet. Press G, label some images, and retrain.";
    if (fullest.count) return `No image of this class is left. Choose another: ${fullest.name} has ${number(fullest.count)}.`;
    return "No predicted image is left. Press G for any that come one by one.";
  }

  show() {
    const { view, remarks } = this.screen;
    if (this.enlarged) return view.show([this.enlarged]);
    view.show(this.deck.hand, { tiled: true, legendOf: () => ["\u00a0"] });
    this.columns = view.columns;
    if (this.deck.hand === this.hand) return;
    Object.assign(this, { hand: this.deck.hand, cursor: -1, anchor: null, shownAt: performance.now(), answeredAt: performance.now() });
    this.deck.wasEmpty = false;
    this.selected.clear();
    remarks.reset(this.hand[0]);
  }

  paintTiles() {
    if (this.enlarged) return;
    this.screen.view.pictures.forEach(({ element: cell, caption, card }, index) => {
      const text = card.label ? this.desk.nameOf(card.label) : card.pixels ? withUnit(card.range[1], card.unit) : "\u00a0";
      if (caption.textContent !== text) caption.textContent = caption.title = text;
      cell.classList.toggle("cursor", index === this.cursor);
      cell.classList.toggle("selected", this.selected.has(card));
      cell.classList.toggle("fixed", Boolean(card.label));
    });
  }
}
