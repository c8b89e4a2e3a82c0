// The Classify screen. A key reads the card on screen, files the answer and paints the next card in
// one turn of the event loop, so an answer cannot land on another image.

import { Deck } from "./deck.js";
import { FrameView } from "./frame_view.js";
import { outboxOf } from "./outbox.js";
import { asComponent, element, keyButton, listenForKeys, millisecondsSince, newId } from "./screen.js";
import { Server } from "./server.js";

const POLL_MS = 2000;
const UNDO_DEPTH = 50;

class Classify {
  constructor(root, { data }, signal) {
    const server = new Server(data.ticket);
    this.root = root;
    this.classes = new Map(data.classes.map((item) => [item.id, item]));
    this.history = [];
    this.outbox = outboxOf(data.owner, server);
    this.deck = new Deck(server, this.outbox, data.first, () => this.paint());
    this.view = new FrameView(data.palette, signal);
    root.append(this.view.element, this.buildPanel(signal));

    this.outbox.onChange = () => (this.deck.current ? this.paint() : this.deck.refill());
    const timer = setInterval(() => document.hidden || this.deck.refill(), POLL_MS);
    signal.addEventListener("abort", () => {
      clearInterval(timer);
      this.outbox.onChange = () => {};
    });
    this.deck.refill();
  }

  buildPanel(signal) {
    const bindings = { "ctrl+z": () => this.undo(), backspace: () => this.undo() };
    const bound = (key, title, press) => {
      bindings[key.toLowerCase()] = press;
      return keyButton(key.length === 1 ? key.toUpperCase() : key, title, press);
    };
    this.accept = bound("Enter", "", () => this.acceptSuggestion());
    this.accept.classList.add("primary", "suggestion");
    this.buttons = new Map();
    for (const item of this.classes.values()) {
      const button = bound(item.key, item.name, () => this.answer("class", item.id));
      button.title = item.description;
      this.buttons.set(item.id, button);
    }
    const others = [
      bound("u", "Unsure", () => this.answer("unsure")),
      bound("x", "Unusable", () => this.answer("unusable")),
      bound("s", "Skip", () => this.answer("skip")),
      bound("z", "Undo", () => this.undo()),
    ];
    listenForKeys(bindings, signal);
    for (const name of ["model", "reason", "notice", "saving", "count"]) this[name] = element("p", name);
    this.saving.role = "status";
    const grids = [element("div", "grid", ...this.buttons.values()), element("div", "grid", ...others)];
    const foot = element("div", "foot", this.notice, this.saving, this.count);
    return element("div", "panel", this.accept, this.model, this.reason, ...grids, foot);
  }

  acceptSuggestion() {
    const suggestion = this.deck.current?.suggestion;
    if (suggestion) this.answer("class", suggestion.classId);
    else this.tell("There is no suggestion to accept. Press a class's key.");
  }

  answer(answer, classId = null) {
    const card = this.deck.current;
    if (!card) return this.tell("No image is showing, so that key did nothing.");
    if (card.problem && answer === "class") return this.tell("This image cannot be shown. Skip it, or mark it unusable.");
    const event = this.file(card, { answer, classId, suggestion: card.suggestion });
    const name = this.classes.get(classId)?.name ?? answer;
    this.history = [...this.history.slice(1 - UNDO_DEPTH), { card, event, name }];
    this.deck.advance();
    this.tell(`Last answer: ${name}`);
  }

  undo() {
    const last = this.history.pop();
    if (!last) return this.tell("Nothing to undo.");
    if (last.event.answer !== "skip") this.file(last.card, { answer: "undo", undoes: last.event.id });
    this.deck.goBack(last.card);
    this.tell(`Undone: ${last.name}`);
  }

  file(card, fields) {
    const event = { id: newId(), image: card.id, durationMs: millisecondsSince(this.shownAt), ...fields };
    this.outbox.add(event);
    this.answered = true;
    return event;
  }

  tell(text) {
    this.notice.textContent = text;
    this.paint();
  }

  paint() {
    const card = this.deck.current;
    if (!card) this.view.say(this.whyEmpty());
    else if (card !== this.shown) {
      this.view.show(card);
      this.shownAt = performance.now();
    }
    this.shown = card;
    this.root.dataset.image = card?.id ?? "";

    const suggestion = card?.suggestion;
    this.accept.disabled = !suggestion;
    this.accept.lastChild.textContent = suggestion
      ? `${this.classes.get(suggestion.classId).name}, ${Math.round(suggestion.confidence * 100)}%`
      : "No suggestion";
    this.model.textContent = suggestion ? `Suggested by ${suggestion.model}` : "";
    this.reason.textContent = card?.reason ?? "";
    this.buttons.forEach((button, id) => button.classList.toggle("on", id === suggestion?.classId));
    this.paintStatus();
  }

  paintStatus() {
    const { events, trouble, refusal } = this.outbox;
    let text = this.answered ? "Saved" : "";
    if (refusal) text = `An answer was not stored. ${refusal}`;
    if (events.length) text = trouble ? `${events.length} not saved yet. ${trouble} They are kept, and sent again.` : "Saving…";
    this.saving.textContent = text;
    this.saving.classList.toggle("trouble", Boolean(trouble || refusal));
    const standing = this.deck.standing;
    if (standing) this.count.textContent = `${standing.done.toLocaleString("en")} of ${standing.images.toLocaleString("en")} answered`;
  }

  whyEmpty() {
    const { standing, unreachable, refilling } = this.deck;
    if (unreachable) return "The server cannot be reached. The next image comes when it is back.";
    if (!standing || this.outbox.events.length || (refilling && this.shown)) return "Loading…";
    if (!standing.images) return "There are no images yet. Import some on the Dataset page.";
    if (standing.done >= standing.images) return "Every image is answered. Retrain on the Train page, or import more on the Dataset page.";
    return refilling ? "Loading…" : "Every image that is left is open with another expert.";
  }
}

export default asComponent(Classify);
