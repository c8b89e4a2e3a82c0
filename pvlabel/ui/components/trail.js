// The images that an expert has answered, newest first, to go back through. Older ones come from the server.

const KEPT = 50;
const AT_ONCE = 10;

export class Trail {
  constructor(desk, task) {
    Object.assign(this, { desk, task, cards: [], at: -1, moves: 0 });
  }

  /** The card being revisited, if any. */
  get current() {
    return this.cards[this.at];
  }

  /** Note a card that has just been answered. After a correction, move on towards the present. */
  pass(card) {
    if (card === this.current) return this.newer();
    this.remove(card);
    this.cards = [card, ...this.cards].slice(0, KEPT);
  }

  remove(card) {
    this.cards = this.cards.filter((other) => other.id !== card.id);
    this.visit(null);
  }

  visit(card) {
    this.at = this.cards.indexOf(card);
    this.moves++;
  }

  newer() {
    this.visit(this.cards[this.at - 1]);
  }

  /** Go one further back, and return whether there was one. */
  async older(showing) {
    const { server, loader, outbox } = this.desk;
    const move = ++this.moves;
    if (this.at + 1 >= this.cards.length) {
      if (!outbox.trouble) await Promise.race([outbox.flushed(), new Promise((resume) => setTimeout(resume, 2000))]);
      const without = [...this.cards, ...showing].map((card) => card.id);
      const { cards } = await server.json("recent", { task: this.task, count: AT_ONCE, without });
      await loader.load(cards);
      if (move !== this.moves) return true; // The expert has gone on meanwhile.
      this.cards.push(...cards);
    }
    const found = this.at + 1 < this.cards.length;
    if (found) this.at++;
    return found;
  }
}
