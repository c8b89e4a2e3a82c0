// The foot of a panel: what just happened, whether it is saved, and how far the work has come.

import { element } from "./screen.js";
import { number } from "./units.js";

export class Status {
  constructor(outbox, signal) {
    this.outbox = outbox;
    for (const name of ["warning", "notice", "saving", "count"]) this[name] = element("p", name);
    this.saving.role = "status";
    this.element = element("div", "foot", this.warning, this.notice, element("div", "line", this.saving, this.count));
    outbox.addEventListener("change", () => this.paint(), { signal });
  }

  tell(text) {
    this.notice.textContent = text;
    this.paint();
  }

  paint() {
    const [text, bad] = this.outbox.status();
    this.saving.textContent = text;
    this.saving.classList.toggle("trouble", bad);
  }

  /** Show a deck's progress, and warn if the card on screen is not this page's. */
  follow(deck, card, done) {
    const holder = card && deck.taken[card.id];
    const dropped = performance.now() - deck.droppedAt < 10_000;
    this.warning.textContent = holder ? `This image is leased to ${holder}.` : dropped ? "An image went to another expert, because your lease had run out." : "";
    if (deck.standing) this.count.textContent = `${number(deck.standing.done)} of ${number(deck.standing.images)} ${done}`;
    this.paint();
  }
}
