// A street map under an orthomosaic. Asking for a tile tells its server where the plant is, so the user must ask first.

import { clamp } from "./screen.js";

const SIDE = 256;
const MOST_ZOOM = 19;
const KEPT = 200;

/** Return a longitude and latitude in Web Mercator, where the world spans 0 to 1. */
function mercator([lon, lat]) {
  return [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)];
}

export class BaseMap {
  /** `ground` is where the scene's top left, top right and bottom left corners are. Over a plant the earth is flat. */
  constructor({ width, height, ground }, address, onTile) {
    const [origin, right, below] = ground.map(mercator);
    const along = (end, length) => end.map((value, axis) => (value - origin[axis]) / length);
    this.toWorld = new DOMMatrix([...along(right, width), ...along(below, height), ...origin]);
    Object.assign(this, { address, onTile, images: new Map() });
  }

  draw({ context, scale, window: [left, top, right, bottom] }) {
    const { toWorld } = this;
    const zoom = clamp(Math.round(Math.log2(scale / Math.hypot(toWorld.a, toWorld.b) / SIDE)), 0, MOST_ZOOM);
    const corners = [left, right].flatMap((x) => [top, bottom].map((y) => toWorld.transformPoint({ x, y })));
    const [[west, east], [north, south]] = ["x", "y"].map((axis) =>
      [Math.min, Math.max].map((end) => clamp(Math.floor(end(...corners.map((corner) => corner[axis])) * 2 ** zoom), 0, 2 ** zoom - 1)),
    );
    const toScreen = context.getTransform().scale(scale).translate(-left, -top).multiply(toWorld.inverse()).scale(2 ** -zoom);
    context.save();
    context.imageSmoothingEnabled = true;
    for (let y = north; y <= south; y++) {
      for (let x = west; x <= east; x++) {
        const image = this.image(this.address.replace("{z}", zoom).replace("{x}", x).replace("{y}", y));
        context.setTransform(toScreen.translate(x, y));
        if (image.complete && image.naturalWidth) context.drawImage(image, 0, 0, 1 + 1 / SIDE, 1 + 1 / SIDE);
      }
    }
    context.restore();
  }

  image(name) {
    if (!this.images.has(name)) {
      if (this.images.size > KEPT) this.images.delete(this.images.keys().next().value);
      const onerror = () => this.onTile("The base map cannot be reached. Check the connection, or switch it off.");
      this.images.set(name, Object.assign(new Image(), { onload: () => this.onTile(), onerror, src: name }));
    }
    return this.images.get(name);
  }
}
