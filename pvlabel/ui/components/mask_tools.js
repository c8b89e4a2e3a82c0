// What each tool makes of a stroke on the canvas: the brush follows it, a box takes its ends, a click its start.

import { grown, isotherm, regionAt } from "./regions.js";
import { boxOf, spansOf } from "./strokes.js";
import { difference, withUnit } from "./units.js";

export const TOOLS = {
  brush: { key: "b", title: "Brush", hint: "Hold Shift for a straight line." },
  polygon: { key: "p", title: "Polygon", hint: "Click the corners, then the first or the last again." },
  rectangle: { key: "r", title: "Rectangle", hint: "Drag from corner to corner." },
  eraser: { key: "e", title: "Eraser", hint: "Erases both classes." },
  grow: { key: "g", title: "Grow", hint: "Click a hot spot, then adjust the threshold." },
  isotherm: { key: "i", title: "Isotherm", hint: "Drag a box, then adjust the temperature." },
  delete: { key: "d", title: "Delete", hint: "Click a region to delete it." },
  swap: { key: "w", title: "Swap class", hint: "Click a region to give it the other class." },
  module: { key: "o", title: "Module", hint: "Click a module's four corners to cut it out." },
};

const NEAR_SCREEN_PX = 6;

export class Tools {
  /** `screen` has the `drawing`, its `picture`, and `tell`, `cut` and `dials`. */
  constructor(screen, look) {
    Object.assign(this, { screen, look, corners: [] });
  }

  /** How far a click may miss, in frame pixels. */
  get near() {
    return NEAR_SCREEN_PX / this.screen.picture.scale;
  }

  /** Return the stroke that these points make with a tool that is dragged, or null. */
  strokeOf(points) {
    const { tool, value, widthPx } = this.look;
    if (tool === "brush" || tool === "eraser") return { value: tool === "eraser" ? 0 : value, points, width_px: widthPx };
    return tool === "rectangle" ? { value, points: boxOf(points[0], points.at(-1)), width_px: null } : null;
  }

  /** Return the arguments of `showSketch`: the box being dragged, or the corners so far and the pointer. */
  sketch(dragged, pointer) {
    if (dragged && ["rectangle", "isotherm"].includes(this.look.tool)) return [boxOf(dragged[0], dragged.at(-1))];
    const { last } = this.screen.drawing;
    const corners = last?.open ? last.points : this.corners;
    return [corners.length && pointer ? [...corners, pointer] : corners, corners.length];
  }

  use(points) {
    const { drawing, picture } = this.screen;
    const { tool, value } = this.look;
    const [stroke, index] = [this.strokeOf(points), picture.indexAt(points[0])];
    if (tool !== "polygon") this.close();
    if (stroke) return this.paint(stroke);
    if (tool === "polygon") return this.corner(points[0]);
    if (tool === "module") return this.moduleCorner(points[0]);
    if (tool === "isotherm") return this.enclose(points);
    if (index === null) return "";
    if (tool === "grow") return this.select({ tool, value, index, reach: Math.floor(this.near) }, false);
    const region = regionAt(drawing.card, drawing.mask, index, Math.floor(this.near));
    if (!region.length) return "There is no region there.";
    drawing.add({ value: tool === "delete" ? 0 : 3 - drawing.mask[region[0]], spans: spansOf(region) });
    return "";
  }

  /** Add a stroke, unless it changes nothing: Undo should always show. */
  paint(stroke) {
    const { drawing } = this.screen;
    if (drawing.withStroke(stroke).some((value, at) => value !== drawing.mask[at])) drawing.add(stroke);
    return "";
  }

  corner(point) {
    const { drawing } = this.screen;
    const { last } = drawing;
    const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    // On a small polygon, the next corner must not be taken for the last one again.
    const hits = (end) => apart(end, point) <= Math.min(this.near, Math.max(...last.points.map((other) => apart(end, other))) / 5);
    if (!last?.open) drawing.add({ value: this.look.value, points: [point], width_px: null, open: true });
    else if (last.points.length >= 3 && [last.points[0], last.points.at(-1)].some(hits)) this.close();
    else drawing.replaceLast({ ...last, points: [...last.points, point] });
    return "";
  }

  /** Finish an open polygon. It counts as soon as it shows, so only one with too few corners is dropped. */
  close() {
    const { drawing } = this.screen;
    if (!drawing?.last?.open) return;
    if (drawing.last.points.length < 3) drawing.dropLast();
    else drawing.replaceLast({ ...drawing.last, open: false });
  }

  cancel() {
    this.corners = [];
    const { drawing } = this.screen;
    if (drawing?.last?.open) drawing.dropLast([drawing.strokes]); // Redo brings it back.
  }

  moduleCorner(point) {
    if (this.screen.drawing.card.cutFrom) return "This image is a module that was cut from a frame.";
    this.corners.push(point);
    if (this.corners.length === 4) this.screen.cut(this.corners.splice(0));
    return "";
  }

  /** A click without a drag takes the whole picture. */
  enclose(points) {
    const [from, to, { width, height }] = [points[0], points.at(-1), this.screen.drawing.card];
    const dragged = Math.hypot(to[0] - from[0], to[1] - from[1]) > this.near;
    return this.select({ tool: "isotherm", value: this.look.value, box: dragged ? boxOf(from, to) : boxOf([0, 0], [width, height]) }, false);
  }

  /** Follow the slider with the last selection, if that is still the last stroke. */
  adjust() {
    const source = this.screen.drawing?.last?.source;
    return source?.tool === this.look.tool ? this.select(source, true) : "";
  }

  /** Select by temperature. The stroke keeps its `source`, so that it can be adjusted, even from nothing. */
  select(source, again) {
    const { drawing, dials } = this.screen;
    const { card } = drawing;
    const level = dials.of(source.tool, card).value;
    const under = again ? drawing.settled : drawing.mask;
    const found = source.box ? { pixels: isotherm(card, source.box, level) } : grown(card, under, source.index, source.reach, level);
    const stroke = { value: source.value, spans: spansOf(found.pixels), source };
    if (again || drawing.last?.spans?.length === 0) drawing.replaceLast(stroke);
    else drawing.add(stroke);
    if (found.pixels.length) return "";
    if (source.box) return `Nothing there reaches ${withUnit(level, card.unit)}. Lower the slider.`;
    return Number.isNaN(found.peak) ? "There is nothing healthy to compare with." : `That spot is only ${difference(found.peak, card.unit)}. Lower the slider.`;
  }
}
