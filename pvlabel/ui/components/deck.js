// The images on screen and the next ones, leased and loaded ahead so that a key never waits for the server.

import { batchesOf } from "./pixels.js";
import { painted } from "./screen.js";
import { Seat } from "./seat.js";
import { troubleOf } from "./server.js";

const POLL_MS = 2000;
const FEWEST_AHEAD = 4;
const PIXELS_AHEAD = 6e6;
const REACTION_MS = 500;

let activeAt = performance.now();
for (const name of ["keydown", "pointerdown", "pointermove", "wheel"]) {
  window.addEventListener(name, () => (activeAt = performance.now()), { capture: true, passive: true });
}

export class Deck {
  /**
   * The `hand` is what is on screen: `size` cards, with up to `ahead` more behind it. `first` is the id of an
   * image to show before the queue, and `predicted` a class that the model must give every card.
   * A card that is `pinned` stays, even if its lease is lost.
   */
  constructor(desk, { task, ahead, first = null, size = 1, side = 0, predicted = null }, onChange, signal) {
    Object.assign(this, { desk, task, ahead, first, size, side, predicted, onChange, signal });
    Object.assign(this, { hand: [], next: [], touched: new Set(), taken: {}, others: [], seat: new Seat(desk, task), calledAt: 0 });
    this.target = Math.max(size, Math.min(ahead, FEWEST_AHEAD));
    activeAt = performance.now();
    const timer = setInterval(() => document.hidden || this.refill(), POLL_MS);
    signal.addEventListener("abort", () => {
      clearInterval(timer);
      this.onChange = () => {};
      this.seat.leave();
    });
    window.addEventListener("pagehide", () => this.seat.leave(), { signal });
    document.addEventListener("visibilitychange", () => document.hidden || this.refill(), { signal });
    desk.outbox.addEventListener("change", () => this.hand.length || this.refill(), { signal });
    desk.look.watch(["enhance"], () => this.refill(), signal);
    queueMicrotask(() => this.refill());
  }

  /** Whether the expert has been away for longer than a lease lasts. */
  get idle() {
    return performance.now() - activeAt > 60_000 * this.desk.rules.preferences.lease_minutes;
  }

  /** Whether a card was just taken off the screen, so that a key now was meant for that one. */
  get unsteady() {
    return performance.now() - this.droppedAt < REACTION_MS;
  }

  advance() {
    this.hand = this.next.length >= this.size || !this.loading ? this.next.splice(0, this.size) : [];
    for (const card of this.hand) this.touched.add(card.id);
    if (this.short) painted().then(() => this.refill());
  }

  get short() {
    return this.next.length < (this.size > 1 ? this.size : this.target * 0.6);
  }

  /** Show earlier cards again. Those on screen come after them. */
  goBack(cards) {
    this.next = [...this.hand, ...this.next].filter((other) => !cards.some((card) => card.id === other.id));
    this.hand = cards;
    for (const card of cards) this.touched.add(Object.assign(card, { pinned: true }).id);
  }

  /** Renew the lease and top the deck up. If the predictions or the classes have changed, replace all but the hand. */
  async refill() {
    if (this.refilling || this.signal.aborted) return;
    this.refilling = true;
    try {
      if (!this.standing) await this.seat.succeed();
      // A draft that is still on its way must be there before its image is asked for.
      if (!this.standing && this.desk.outbox.events.some((event) => event.answer === "draft")) await this.desk.outbox.flushed();
      while (!this.signal.aborted && (await this.fetchCards()));
      await this.desk.loader.load([...this.next], this.side);
      this.trouble = "";
    } catch (error) {
      this.trouble = troubleOf(error);
    }
    this.refilling = this.loading = false;
    this.onChange();
  }

  /** Fetch once, and return whether to fetch again at once. */
  async fetchCards() {
    const [{ task, first, predicted, desk }, { page }] = [this, this.seat];
    const outdated = this.stale ? this.next : [];
    const count = this.idle ? 0 : this.stale || (this.size > 1 && this.short) ? this.target : this.short ? this.target - this.next.length : 0;
    // Cards that come on screen while the request is out must not be dealt again by its reply.
    this.touched = new Set([...desk.outbox.events.map((event) => event.image), ...this.hand.map((card) => card.id)]);
    const holding = [...this.touched, ...this.next.map((card) => card.id)];
    const [active, calledAt] = [activeAt > this.calledAt, performance.now()];
    this.loading = count > 0;
    const reply = await desk.server.json("cards", { task, page, count, holding, first, predicted, active });
    const { cards, standing, taken, others, waiting } = reply;
    const version = JSON.stringify([standing.model_id, standing.scored, reply.rules.classes]);
    const changed = this.version !== undefined && version !== this.version;
    desk.rules = reply.rules;
    Object.assign(this, { standing, taken, others, waiting, version, calledAt });
    this.drop((card) => card.id in taken || reply.answered.includes(card.id));
    if (cards[0]?.id === first) cards[0].pinned = true;

    let old = new Set(count ? outdated : []);
    const dropOld = () => {
      this.next = this.next.filter((card) => !old.has(card));
      old = new Set();
    };
    for (const batch of batchesOf(cards)) {
      await desk.loader.load(batch, this.side);
      dropOld();
      const held = new Set([...this.touched, ...this.next.map((card) => card.id)]);
      this.next.push(...batch.filter((card) => card.pinned || !held.has(card.id)));
      this.first = null;
      this.deal();
    }
    dropOld();
    const replaced = this.stale && count > 0;
    Object.assign(this, { first: null, loading: false, stale: changed || (this.stale && !count) });
    this.deal();
    this.share(cards, standing.images - standing.done, reply.company);
    return !this.idle && (changed || (this.short && (replaced || (count > 0 && cards.length >= count))));
  }

  deal() {
    if (!this.hand.length && this.next.length) this.advance();
    this.onChange();
  }

  /** Let go of cards that went to another expert while this page had no lease on them. */
  drop(isLost) {
    const kept = (card) => card.pinned || !isLost(card);
    this.next = this.next.filter(kept);
    if (this.hand.every(kept)) return;
    this.hand = this.hand.filter(kept);
    this.droppedAt = performance.now();
  }

  /** Hold no more ahead than memory allows, or than is fair when few images are left for several experts. */
  share(cards, left, company) {
    if (this.size > 1) return;
    this.largest = Math.max(this.largest ?? 1, ...cards.map((card) => card.width * card.height));
    const affordable = Math.max(FEWEST_AHEAD, Math.floor(PIXELS_AHEAD / this.largest));
    const fair = company ? Math.max(1, Math.floor(left / (company + 1) / 2)) : Infinity;
    this.target = Math.min(this.ahead, affordable, fair);
    this.next.length = Math.min(this.next.length, this.target);
  }

  /** Say why the hand is empty. `finished` is for when no work is left. */
  whyEmpty(finished) {
    const { standing, trouble, others } = this;
    if (trouble) return `${trouble} The next image comes when it is back.`;
    if (!standing || this.desk.outbox.events.length || this.next.length || (this.loading && !this.wasEmpty)) return "Loading…";
    this.wasEmpty = true;
    if (!standing.images) return "There are no images yet. Import some on the Dataset page.";
    if (standing.done >= standing.images && this.predicted === null) return finished;
    if (this.idle) return "You were away, so your images went back to the queue. Move the mouse to go on.";
    if (this.predicted !== null && !this.waiting[this.predicted]) return finished;
    if (!others.length) return "Loading…";
    return `Every image that is left is leased to ${others.join(", ")}. One comes here as soon as it is free.`;
  }
}
