// The reviewer's place in the lists, with the next cases loaded ahead.

import { troubleOf } from "./server.js";

const AHEAD = 3;
const RETRY_MS = 2000;
// It outlasts a visit to the Masks page.
const place = { task: "classify", concern: null, passed: [] };

export class Cases {
  constructor(desk, first, onChange, signal) {
    Object.assign(this, { desk, first, onChange, signal, lists: {}, ids: [], at: 0, loading: new Map(), decided: new Set() });
    this.open(place.task, place.concern, first ? [] : place.passed);
  }

  get task() {
    return place.task;
  }

  get concern() {
    return place.concern;
  }

  /** Fetch the lists anew and start on one; without a `concern`, on the first that has any image. It starts after those `passed`. */
  async open(task, concern, passed = []) {
    const turn = this.begin();
    Object.assign(place, { task, concern });
    await this.attempt(turn, () => this.open(task, concern, passed), async () => {
      await this.desk.outbox.flushed();
      const { lists, models } = await this.desk.server.json("lists", { task });
      if (turn !== this.turn) return;
      place.concern = concern ?? Object.keys(lists).find((name) => lists[name].count) ?? "disputed";
      const ids = [...new Set([...(this.first ? [this.first] : []), ...lists[place.concern].images])];
      Object.assign(this, { lists, models, ids, first: null, loading: new Map(), decided: new Set() });
      await this.goTo(Math.max(0, ids.findIndex((id) => !passed.includes(id))));
    });
  }

  /** Show the case at this place in the list. One past the end shows none. */
  async goTo(at) {
    const turn = this.begin();
    this.at = at;
    place.passed = this.ids.slice(0, at);
    await this.attempt(turn, () => this.goTo(at), async () => {
      const wanted = this.ids.slice(at, at + 1 + AHEAD);
      this.loading = new Map(wanted.map((id) => [id, this.loading.get(id) ?? this.load(id)]));
      const loaded = await this.loading.get(wanted[0]);
      if (turn !== this.turn) return;
      Object.assign(this, { current: loaded ?? null, busy: false });
      this.onChange();
    });
  }

  /** Show the same case with what has been stored since. */
  reload() {
    this.loading.delete(this.ids[this.at]);
    return this.goTo(this.at);
  }

  load(image) {
    const { server, loader, outbox } = this.desk;
    const loading = (async () => {
      if (outbox.events.some((event) => event.image === image)) await outbox.flushed();
      const found = await server.json("history", { image, predictions: this.task });
      this.desk.rules = found.rules;
      await loader.load([found.card]);
      return found;
    })();
    loading.catch(() => this.loading.delete(image));
    return loading;
  }

  /** Start a move. Until it ends there is no current case, so no key can land on one that is about to go. */
  begin() {
    Object.assign(this, { current: null, busy: true, trouble: "", turn: {} });
    return this.turn;
  }

  async attempt(turn, again, work) {
    const slow = setTimeout(() => turn === this.turn && this.onChange(), 100);
    try {
      await work();
    } catch (error) {
      if (turn !== this.turn) return;
      this.trouble = troubleOf(error);
      this.onChange();
      setTimeout(() => turn === this.turn && !this.signal.aborted && again(), RETRY_MS);
    } finally {
      clearTimeout(slow);
    }
  }
}
