// A mask being edited: its base, the strokes on it, and those undone. Every change goes to the outbox as a draft.

import { fromRuns, toRuns } from "./runs.js";
import { millisecondsSince, newId } from "./screen.js";
import { paintStroke } from "./strokes.js";

export class Drawing {
  constructor(card, outbox, role = card.drawing.role) {
    const { start, base, strokes, model, saw } = card.drawing;
    Object.assign(this, { card, outbox, role, start, saw, model: model ?? card.suggestion?.model });
    this.rebase(base, strokes);
  }

  rebase(base, strokes = []) {
    Object.assign(this, { base, strokes, undone: [], savesAs: newId(), settled: null });
    this.replay();
  }

  /** `mask` is replaced, never changed in place. The one under the last stroke is kept for when that is adjusted. */
  replay() {
    this.settled ??= this.strokes.slice(0, -1).reduce((mask, stroke) => paintStroke(mask, this.card.width, stroke), fromRuns(this.base));
    this.mask = this.last ? paintStroke(this.settled.slice(), this.card.width, this.last) : this.settled;
  }

  get last() {
    return this.strokes.at(-1);
  }

  /** Return the mask as it would be with one more stroke. */
  withStroke(stroke) {
    return paintStroke(this.mask.slice(), this.card.width, stroke);
  }

  add(stroke) {
    this.settled = this.mask;
    this.change([...this.strokes, stroke], []);
  }

  replaceLast(stroke) {
    this.change([...this.strokes.slice(0, -1), stroke], []);
  }

  dropLast(undone = this.undone) {
    this.settled = null;
    this.change(this.strokes.slice(0, -1), undone);
  }

  /** Take back the last stroke, or the last corner of a polygon that is still open. Return whether there was one. */
  undo() {
    const { last } = this;
    if (!last) return false;
    this.undone = [...this.undone, this.strokes];
    if (last.open && last.points.length > 1) this.change([...this.strokes.slice(0, -1), { ...last, points: last.points.slice(0, -1) }], this.undone);
    else this.dropLast();
    return true;
  }

  redo() {
    if (!this.undone.length) return false;
    this.settled = null;
    this.change(this.undone.at(-1), this.undone.slice(0, -1));
    return true;
  }

  change(strokes, undone) {
    Object.assign(this, { strokes, undone });
    this.card.pinned = true;
    this.replay();
    this.keepDraft();
  }

  keepDraft() {
    const { base, strokes, savesAs } = this;
    this.file({ id: newId(), answer: "draft", base, strokes, savesAs });
  }

  save(openedAt) {
    const base = toRuns(this.mask);
    this.file({ id: this.savesAs, answer: "mask", base, durationMs: millisecondsSince(openedAt) });
    this.start = "saved";
    this.rebase(base);
  }

  file(event) {
    this.outbox.add({ image: this.card.id, role: this.role, saw: this.saw, model: this.model, ...event });
  }
}
