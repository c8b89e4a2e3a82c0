// The one number that a tool has: the brush's width, how far a hot spot grows, or the isotherm's temperature.

import { clamp } from "./screen.js";
import { difference, withUnit } from "./units.js";

// The narrowest is just wide enough to reach a pixel's centre from anywhere in that pixel.
const WIDTHS_PX = [1.5, 3, 5, 9, 15, 25, 41];

export class Dials {
  constructor(look) {
    this.look = look;
  }

  /** Return a tool's dial for a card, or null: a slider's `min`, `max`, `step` and `value`, a `title`, and `set`. */
  of(tool, card) {
    const { look } = this;
    if (tool === "brush" || tool === "eraser") {
      const set = (index) => look.set({ widthPx: WIDTHS_PX[index] });
      const value = Math.max(0, WIDTHS_PX.indexOf(look.widthPx));
      return { min: 0, max: WIDTHS_PX.length - 1, step: 1, stride: 1, value, set, title: `Width ${Math.floor(look.widthPx)} px` };
    }
    if (!card?.pixels || !["grow", "isotherm"].includes(tool)) return null;
    const { unit } = card;
    const [low, high] = [Math.floor(card.range[0]), Math.ceil(card.range[1])];
    const [step, stride] = unit === "celsius" ? [0.1, 0.5] : [1, Math.ceil((high - low) / 50)];
    const set = (value) => look.set({ [tool]: { ...look[tool], [unit]: Number(value.toFixed(1)) } });
    if (tool === "grow") {
      const value = look.grow[unit] ?? (unit === "celsius" ? 3 : Math.ceil((high - low) / 8));
      const title = `${unit === "celsius" ? "ΔT " : ""}${difference(value, unit)}`;
      return { min: step, max: Math.max(high - low, value, 10 * step), step, stride, value, set, title };
    }
    // A temperature that was chosen on another image holds only while it means something on this one.
    const kept = look.isotherm[unit];
    const value = kept >= low && kept <= high ? kept : Math.round(low + 0.75 * (high - low));
    return { min: low, max: high, step, stride, value, set, title: `From ${withUnit(value, unit)}` };
  }

  turn(card, strides) {
    const dial = this.of(this.look.tool, card);
    dial?.set(clamp(dial.value + strides * dial.stride, dial.min, dial.max));
  }
}
