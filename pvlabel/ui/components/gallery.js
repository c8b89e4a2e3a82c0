// A page of thumbnails on the Dataset page, each leading to the editors.

import { Desk } from "./desk.js";
import { FrameView } from "./frame_view.js";
import { Keys } from "./keys.js";
import { THUMBNAIL_SIDE } from "./pixels.js";
import { asComponent, button, element } from "./screen.js";
import { troubleOf } from "./server.js";

const COLUMNS = 6;
const ROW_PX = 225;

class Gallery {
  constructor(root, component, signal) {
    this.root = root;
    this.desk = new Desk(component);
    this.view = Object.assign(new FrameView(this.desk, new Keys(root, signal), signal), { fixedColumns: COLUMNS });
    root.classList.add("gallery");
    root.append(this.view.element);
  }

  async update({ data }) {
    const wanted = JSON.stringify(data.cards);
    if (wanted === this.wanted) return;
    this.wanted = wanted;
    this.root.style.height = `${70 + ROW_PX * Math.ceil(data.cards.length / COLUMNS)}px`;
    try {
      const cards = await this.desk.loader.load(JSON.parse(wanted), THUMBNAIL_SIDE);
      if (wanted === this.wanted) this.view.show(cards, { tiled: true, legendOf: (card) => this.legendOf(card) });
    } catch (error) {
      this.wanted = null;
      this.view.say(troubleOf(error));
    }
  }

  legendOf({ id, lines }) {
    const link = (title, request) => button(title, () => this.desk.ask(request), "link");
    const links = [
      link("Class", { page: "classify", query: { image: id } }),
      link("Mask", { page: "masks", query: { image: id } }),
      link("History", { details: id }),
    ];
    return [...lines.map((line) => element("div", "", line || "\u00a0")), element("div", "links", ...links)];
  }
}

export default asComponent(Gallery);
