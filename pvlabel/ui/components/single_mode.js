// Classifying one image after another, and going back through one's own answers.

import { Deck } from "./deck.js";
import { element, forgetLink, keyButton, millisecondsSince } from "./screen.js";
import { troubleOf } from "./server.js";
import { Trail } from "./trail.js";
import { percent } from "./units.js";

const UNDO_DEPTH = 50;
const FINISHED = "Every image is answered. Retrain on the Train page, or import more on the Dataset page.";

export class SingleMode {
  constructor(screen, { first }, signal) {
    Object.assign(this, { screen, desk: screen.desk, done: [], trail: new Trail(screen.desk, "classify") });
    this.deck = new Deck(this.desk, { task: "classify", ahead: 40, first }, () => this.paint(), signal);
    this.about = [(this.model = element("p", "model")), (this.reason = element("p", "reason"))];
    this.extra = keyButton("←", "Your last labels", () => this.move(-1));
  }

  get card() {
    return this.trail.current ?? this.deck.hand[0];
  }

  /** What Enter gives: the label that the image has, or else the model's suggestion. */
  get proposal() {
    const label = this.card?.label;
    const keeps = label && (this.trail.current || label.answer === "class") && !this.desk.classOf(label.classId)?.retired;
    return keeps ? label : this.desk.suggestionOf(this.card);
  }

  accept() {
    const { proposal } = this;
    if (proposal) this.answer(proposal.answer ?? "class", proposal.classId);
    else this.screen.tell("There is no suggestion to accept. Press a class's key.");
  }

  answer(answer, classId = null) {
    const { card, screen, trail } = this;
    if (!card || this.deck.unsteady) return screen.tell("No image was showing, so that key did nothing.");
    if (card.problem && answer === "class") return screen.tell("This image cannot be shown. Skip it, or mark it unusable.");
    const revisited = card === trail.current;
    const label = { answer, classId, ...screen.remarks.take() };
    if (revisited && (answer === "skip" || Object.keys(label).every((key) => label[key] === card.label[key]))) return this.move(1);
    const event = screen.file(card, { ...label, durationMs: millisecondsSince(this.shownAt) });
    this.done = [...this.done.slice(1 - UNDO_DEPTH), { card, event, revisited, before: card.label }];
    if (answer !== "skip") trail.pass(Object.assign(card, { label }));
    if (!revisited) this.deck.advance();
    forgetLink();
    screen.tell(`${revisited ? "Corrected to" : "Last answer:"} ${this.desk.nameOf(label)}`);
  }

  undo() {
    const last = this.done.pop();
    if (!last) return this.screen.tell("Nothing to undo.");
    const { card, event, revisited, before } = last;
    this.screen.takeBack(card, event);
    card.label = before;
    if (revisited) this.trail.visit(card);
    else {
      this.trail.remove(card);
      this.deck.goBack([card]);
    }
    this.shown = null;
    this.paint();
    if (card === this.card && !before) this.screen.remarks.reset(card, event);
    this.screen.tell(`Undone: ${this.desk.nameOf(event)}`);
  }

  async move(right) {
    if (right > 0) this.trail.newer();
    let text = "";
    try {
      if (right < 0 && !(await this.trail.older(this.deck.hand))) text = "You have no earlier label.";
    } catch (error) {
      text = troubleOf(error);
    }
    if (right && this.screen.mode === this) this.screen.tell(text);
  }

  escape() {
    this.trail.visit(null);
    this.paint();
  }

  paint() {
    const { card, screen, proposal, trail } = this;
    const { view } = screen;
    if (!card) view.say(this.deck.whyEmpty(FINISHED));
    else if (card !== this.shown) {
      view.show([card]);
      if (card.pixels) view.lead.overlay.showTags([{ index: card.hottest }]);
      if (this.shown && !this.shown.label) this.shown.unsent = screen.remarks.take();
      screen.remarks.reset(card, card.label ?? card.unsent);
      this.shownAt = performance.now();
      this.deck.wasEmpty = false;
    }
    this.shown = card;
    screen.root.dataset.image = card?.id ?? "";
    const suggestion = this.desk.suggestionOf(card);
    const inWords = (said) => `${this.desk.nameOf(said)}, ${percent(said.confidence)}`;
    screen.accept.disabled = !proposal;
    screen.accept.lastChild.textContent = !proposal ? "No suggestion" : proposal.answer ? `Keep ${this.desk.nameOf(proposal)}` : inWords(proposal);
    this.model.textContent = !suggestion ? "" : proposal.answer ? `${suggestion.model} says ${inWords(suggestion)}` : `Suggested by ${suggestion.model}`;
    this.reason.textContent = trail.current ? `Your own label, ${trail.at + 1} back. A class's key corrects it. → goes on, Esc returns to the queue.` : (card?.reason ?? "");
    screen.pad.paint(this.desk.classOf(proposal?.classId)?.id);
    screen.evidence.paint();
    screen.status.follow(this.deck, card, "answered");
  }
}
