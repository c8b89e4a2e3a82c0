// The modules of scenes, as columns of numbers. See `modules` in handlers/plant.py.

import { quantile } from "./quantiles.js";

const ARRAYS = { "<f4": Float32Array, "<f8": Float64Array, "<i4": Int32Array };

export async function loadModules(server, scenes) {
  const buffer = await (await server.call("plant-modules", { scenes })).arrayBuffer();
  let at = 4 + new DataView(buffer).getUint32(0, true);
  const { columns, verdicts } = JSON.parse(new TextDecoder().decode(buffer.slice(4, at)));
  const arrays = columns.map(([name, kind, bytes]) => [name, new ARRAYS[kind](buffer.slice(at, (at += bytes)))]);
  return new Modules(Object.fromEntries(arrays), verdicts);
}

/** A module is known by its place in the columns. An index of their centres from left to right finds those near a point. */
class Modules {
  constructor(columns, verdicts) {
    Object.assign(this, columns, { verdicts, count: columns.id.length, reach: 0 });
    const { corners, count } = this;
    const [x, y, sides] = [0, 1, 2].map(() => new Float32Array(count));
    for (let index = 0, at = 0; index < count; index++, at += 8) {
      x[index] = (corners[at] + corners[at + 2] + corners[at + 4] + corners[at + 6]) / 4;
      y[index] = (corners[at + 1] + corners[at + 3] + corners[at + 5] + corners[at + 7]) / 4;
      for (let n = at; n < at + 8; n += 2) this.reach = Math.max(this.reach, Math.abs(corners[n] - x[index]), Math.abs(corners[n + 1] - y[index]));
      const side = (n) => Math.hypot(corners[n + 2] - corners[n], corners[n + 3] - corners[n + 1]);
      sides[index] = Math.min(side(at), side(at + 2));
    }
    Object.assign(this, { x, y, side: quantile(sides.sort(), 0.5) });
    this.order = Uint32Array.from(x.keys()).sort((a, b) => x[a] - x[b]);
  }

  verdictOf(index) {
    return this.verdicts[this.verdict[index]];
  }

  /** Return the place of the module with this image id, or null. */
  find(id) {
    const index = this.id.indexOf(id);
    return index < 0 ? null : index;
  }

  cornersOf(index) {
    return [0, 2, 4, 6].map((n) => [this.corners[8 * index + n], this.corners[8 * index + n + 1]]);
  }

  /** Return the modules that may reach into a window. */
  near([left, top, right, bottom]) {
    const { order, x, y, reach } = this;
    const firstFrom = (bound) => {
      let [low, high] = [0, order.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (x[order[middle]] < bound) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    const found = order.slice(firstFrom(left - reach), firstFrom(right + reach));
    let count = 0;
    for (let n = 0; n < found.length; n++) if (y[found[n]] >= top - reach && y[found[n]] <= bottom + reach) found[count++] = found[n];
    return found.subarray(0, count);
  }

  holds(index, [x, y]) {
    return this.cornersOf(index).every(([ax, ay], n, corners) => {
      const [bx, by] = corners[(n + 1) % 4];
      return (bx - ax) * (y - ay) >= (by - ay) * (x - ax);
    });
  }

  /** Return the module that holds a point, or else the nearest whose centre is within `slack`, or null. */
  at([x, y], slack = 0) {
    const distance = (index) => Math.hypot(this.x[index] - x, this.y[index] - y);
    const near = [...this.near([x - slack, y - slack, x + slack, y + slack])].sort((a, b) => distance(a) - distance(b));
    return near.find((index) => this.holds(index, [x, y])) ?? near.find((index) => distance(index) <= slack) ?? null;
  }
}
