// Beside a module that was cut from a frame: that frame with the module picked out, and a closer look at its neighbours.
// Where there is visible light, that comes too.

import { Picture } from "./picture.js";
import { element } from "./screen.js";

const NEIGHBOURHOOD = 2.6; // How many module lengths the closer look spans.
const FRAMES_KEPT = 8;

export class Place {
  constructor(desk, signal) {
    this.loader = desk.loader;
    this.server = desk.server;
    this.frames = new Map();
    this.pictures = [new Picture(desk.look), new Picture(desk.look)];
    this.pictures[1].caption.textContent = "Its neighbours, on its scale";
    [this.photo, this.photoCaption] = [element("canvas", "photo"), element("div", "legend")];
    this.visible = element("div", "cell visible", element("div", "stage", this.photo), this.photoCaption);
    this.element = element("div", "place");
    this.element.hidden = true;
    const observer = new ResizeObserver(() => this.fit());
    observer.observe(this.pictures[1].stage);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  /** The neighbours are coloured over the module's own `range`, so that the colour bar holds for them. */
  async show(module, range) {
    this.module = module;
    this.pictures[1].sharedRange = range;
    this.element.hidden = !module?.cutFrom;
    if (this.element.hidden) return this.element.replaceChildren();
    if (!this.element.firstChild) this.element.append(this.visible, ...this.pictures.map((picture) => picture.element));
    this.visible.hidden = !module.visible;
    this.pictures[0].element.hidden = module.visible;
    if (module.visible) this.showVisible(module);
    const { id, outlines, file } = module.cutFrom;
    const frame = Object.assign(this.frames.get(id) ?? { ...module.cutFrom }, { outlines });
    this.frames = new Map([...this.frames, [id, frame]].slice(-FRAMES_KEPT));
    if (!this.loader.isFresh(frame)) {
      this.element.style.visibility = "hidden";
      await this.loader.load([frame]).catch(() => {});
      if (module !== this.module || frame.loadedAs === undefined) return;
    }
    this.element.style.visibility = "";
    for (const picture of this.pictures) picture.show(frame, module.id);
    this.pictures[0].caption.textContent = `Its place in ${file.split("/").at(-1)}`;
    this.fit();
  }

  /** The picture is blank until it is this module's. */
  async showVisible(module) {
    if (this.asked === module.id) return;
    this.asked = module.id;
    this.photo.width = this.photo.height = 0;
    this.photoCaption.textContent = module.cutFrom.id < 0 ? "In visible light" : "Its frame in visible light";
    try {
      const picture = await createImageBitmap(await (await this.server.call("visible", { image: module.id })).blob());
      if (this.asked !== module.id) return;
      Object.assign(this.photo, { width: picture.width, height: picture.height });
      this.photo.getContext("2d").drawImage(picture, 0, 0);
    } catch {
      if (this.asked === module.id) [this.asked, this.photoCaption.textContent] = [null, "No visible picture of this place"];
    }
  }

  fit() {
    const [whole, close] = this.pictures;
    if (this.element.hidden || !whole.card?.pixels) return;
    const { clientWidth: width, clientHeight: height } = close.stage;
    whole.fit(width, height);
    const corners = whole.card.outlines.find(({ id }) => id === this.module.id)?.corners ?? [[0, 0], [whole.card.width, whole.card.height]];
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...corners.map((corner) => corner[axis]))));
    const factor = Math.max(1, Math.min(width / (right - left), height / (bottom - top)) / NEIGHBOURHOOD / whole.scale);
    close.fit(width, height, { factor, x: (left + right) / 2 / whole.card.width, y: (top + bottom) / 2 / whole.card.height });
  }
}
