// An image with every version of its label and mask. Any of them can be restored.

import { openDialog } from "./dialog.js";
import { FrameView } from "./frame_view.js";
import { maskFor } from "./runs.js";
import { button, element, newId } from "./screen.js";
import { troubleOf } from "./server.js";
import { number } from "./units.js";

const ROLES = { second: "blind second opinion", review: "review" };
const SOURCES = { grid: "in the grid", import: "imported", synthetic: "synthetic" };

/** Return who made a version, when and how. */
export function originOf(version) {
  const when = new Date(version.at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const took = version.durationMs === null ? null : `${(version.durationMs / 1000).toFixed(1)} s`;
  const facts = [ROLES[version.role], SOURCES[version.source], version.restores && "restored", took];
  return [version.author, when, ...facts, version.model && `saw ${version.model}`].filter(Boolean).join(" · ");
}

/** Return a label in words: under the class that it was given, even if that has been merged since. */
export function wordsOf(desk, card, label) {
  const [given, today] = [desk.rules.classes.find(({ id }) => id === label.classId)?.name ?? label.answer, desk.nameOf(label)];
  const severity = label.severity && card.unit === "celsius" ? `, ${label.severity} severity` : "";
  return (given === today ? given : `${given}, now ${today}`) + severity;
}

export function areasOf(runs) {
  const areas = [0, 0, 0];
  for (let run = 0; run < runs.length; run += 2) areas[runs[run]] += runs[run + 1];
  return areas[1] + areas[2] ? `Hotspot ${number(areas[1])} px, snail trail ${number(areas[2])} px` : "No defect";
}

export class HistoryPane {
  /** `onRestored` gets the task and the version. With `review`, restoring is a reviewer's decision. */
  constructor(desk, keys, signal, imageId, { onRestored = () => {}, review = false } = {}) {
    Object.assign(this, { desk, imageId, onRestored, review });
    this.view = new FrameView(desk, keys, signal);
    this.list = element("div", "panel versions");
    this.parts = [this.view.element, this.list];
    this.attempt(() => this.load());
  }

  async attempt(work) {
    try {
      await work();
    } catch (error) {
      this.list.querySelector(".trouble")?.remove();
      this.list.prepend(element("p", "trouble", troubleOf(error)));
    }
  }

  async load() {
    const { server, loader, outbox } = this.desk;
    if (outbox.trouble) this.view.say("The history comes when your answers are saved.");
    await outbox.flushed();
    const { card, labels, masks, rules } = await server.json("history", { image: this.imageId });
    this.desk.rules = rules;
    await loader.load([Object.assign(card, { mask: masks.find((version) => version.current)?.mask })]);
    this.view.show([card]);
    const section = (title, entries) => [element("h3", "", title), ...(entries.length ? entries.reverse() : [element("p", "hint", "None yet.")])];
    this.list.replaceChildren(
      ...section("Labels", labels.map((version) => this.entry("classify", version, wordsOf(this.desk, card, version)))),
      ...section("Masks", masks.map((version) => this.entry("mask", version, areasOf(version.mask)))),
    );
  }

  entry(task, version, words) {
    const state = version.current ? element("strong", "", "Current") : button("Restore", () => this.attempt(() => this.restore(task, version)));
    const head = element("div", "line", element("b", "", version.undone ? `${words} (undone)` : words), state);
    const made = element("div", "version", head, version.note ? element("q", "", version.note) : null, element("small", "", originOf(version)));
    const picture = this.view.lead;
    if (version.mask && picture.card.pixels) {
      made.onpointerenter = () => picture.showMask(maskFor(picture.card, version.mask));
      made.onpointerleave = () => picture.showMask(maskFor(picture.card, picture.card.mask));
    }
    return made;
  }

  async restore(task, version) {
    version.restoresAs ??= newId(); // A second click, or a click after a lost reply, stores nothing more.
    await this.desk.server.json("restore", { task, image: this.imageId, version: version.id, id: version.restoresAs, review: this.review });
    this.onRestored(task, version);
    await this.load();
  }
}

/** Open a card's history, and return why not if it cannot be shown. */
export function openHistory(desk, root, signal, card, options) {
  if (!card) return "No image is showing.";
  if (card.second) return "This is a blind second opinion, so its history is not shown here.";
  openDialog(root, signal, "History", "y", (body, keys, closed) => body.append(...new HistoryPane(desk, keys, closed, card.id, options).parts));
  return "";
}
