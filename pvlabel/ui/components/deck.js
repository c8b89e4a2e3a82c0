// The image on screen and the next ones, loaded ahead so that a key never waits for the server.

const MOST_CARDS = 40;
const FEWEST_CARDS = 4;
const PIXELS_AHEAD = 6e6;

export class Deck {
  /** `first` is the id of an image to show before the queue, or null. */
  constructor(server, outbox, first, onChange) {
    this.first = first;
    this.server = server;
    this.outbox = outbox;
    this.onChange = onChange;
    this.current = null;
    this.next = [];
    this.standing = null;
    this.target = FEWEST_CARDS;
    this.touched = new Set();
  }

  advance() {
    this.current = this.next.shift() ?? null;
    if (this.current) this.touched.add(this.current.id);
    if (this.next.length < this.target * 0.6) this.refill();
  }

  /** Show an earlier card again. The one on screen comes after it. */
  goBack(card) {
    this.next = [this.current, ...this.next].filter((other) => other && other.id !== card.id);
    this.current = card;
    this.touched.add(card.id);
  }

  /** Top the deck up. If the predictions have changed, replace all of it but the card on screen. */
  async refill() {
    if (this.refilling) return;
    this.refilling = true;
    try {
      while (await this.fetchCards());
      this.unreachable = false;
    } catch {
      this.unreachable = true;
    }
    this.refilling = false;
    this.onChange();
  }

  /** Fetch once, and return whether to fetch again at once. */
  async fetchCards() {
    const replacing = this.stale;
    const kept = replacing ? [] : this.next;
    // Cards that come on screen while the request is out must not be dealt again by its reply.
    this.touched = new Set([...this.outbox.events.map((event) => event.image), this.current?.id].filter(Boolean));
    const holding = [...this.touched, ...kept.map((card) => card.id)];
    const count = kept.length < this.target * 0.6 ? this.target - kept.length : 0;
    const { cards, standing } = await this.server.json("cards", { count, holding, first: this.first });
    const loaded = await Promise.all(cards.map((card) => this.server.withPixels(card)));

    const version = `${standing.model_id}:${standing.scored}`;
    this.stale = !replacing && this.version !== undefined && version !== this.version;
    this.version = version;
    this.first = null;
    this.standing = standing;
    if (replacing) this.next = [];
    const held = new Set([...this.touched, ...this.next.map((card) => card.id)]);
    this.next.push(...loaded.filter((card) => !held.has(card.id)));
    if (cards.length) {
      const affordable = Math.floor(PIXELS_AHEAD / Math.max(...cards.map((card) => card.width * card.height)));
      this.target = Math.min(MOST_CARDS, Math.max(FEWEST_CARDS, affordable));
    }
    if (!this.current && this.next.length) this.advance();
    this.onChange();
    return this.stale || (count > 0 && cards.length >= count && this.next.length < this.target * 0.6);
  }
}
