// Every class with its line of description and some images that have it.

import { colour, evenRanges } from "./colouring.js";
import { openDialog } from "./dialog.js";
import { measure, THUMBNAIL_SIDE } from "./pixels.js";
import { element } from "./screen.js";
import { troubleOf } from "./server.js";

/** `without` are the ids of the images being labelled, which must not turn up with their answer. */
export function openExamples(desk, root, signal, without) {
  openDialog(root, signal, "Classes", ["i", "?"], async (body) => {
    const shelves = new Map(desk.classes.map(({ id }) => [id, element("div", "shelf")]));
    const entry = ({ id, key, name, description }) =>
      element("section", "", element("h3", "", key ? element("kbd", "", key.toUpperCase()) : null, name), element("p", "", description), shelves.get(id));
    body.append(element("div", "examples", ...desk.classes.map(entry)));
    const shelve = (card, range) => {
      const canvas = Object.assign(element("canvas"), { title: card.file ?? "Generated" });
      colour(canvas, card, desk.look.palettes.get(desk.look.palette), range);
      shelves.get(card.classId)?.append(canvas);
    };
    let lacking = "No image has this label yet.";
    try {
      const { cards, generated } = await desk.server.json("examples", { without });
      const made = generated.map((card) => measure({ ...card, columns: card.width, rows: card.height, shown: card.pixels }));
      const all = [...(await desk.loader.load(cards, THUMBNAIL_SIDE)).filter((card) => card.pixels), ...made];
      evenRanges(all).forEach((range, index) => shelve(all[index], range));
      for (const id of new Set(generated.map((card) => card.classId))) shelves.get(id)?.append(element("small", "", "Synthetic, until an image has this label"));
    } catch (error) {
      lacking = troubleOf(error);
    }
    for (const shelf of shelves.values()) if (!shelf.children.length) shelf.append(element("small", "", lacking));
  });
}
