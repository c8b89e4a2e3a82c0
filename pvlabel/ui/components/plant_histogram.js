// A histogram with two thresholds that can be dragged. Its heights are logarithmic, so that one hot module shows.

import { clamp, element } from "./screen.js";

const BINS = 60;
const MARGIN = 0.04;

export class Histogram {
  /** `moved` gets "low" or "high", and the new value. */
  constructor(moved) {
    this.bars = Array.from({ length: BINS }, () => element("div", "bin"));
    this.handles = { low: element("div", "threshold"), high: element("div", "threshold") };
    this.plot = element("div", "histogram", ...this.bars, this.handles.low, this.handles.high);
    this.ends = [element("small"), element("small")];
    this.element = element("div", "", this.plot, element("div", "line", this.ends[0], element("small", "", "logarithmic counts"), this.ends[1]));
    const valueAt = ({ clientX }) => {
      const { left, width } = this.plot.getBoundingClientRect();
      return this.from + clamp((clientX - left) / width, 0, 1) * this.span;
    };
    this.plot.onpointerdown = (event) => {
      this.plot.setPointerCapture(event.pointerId);
      const [low, high] = [this.limits.low, this.limits.high].map((value) => clamp(value, this.from, this.from + this.span));
      const name = valueAt(event) < (low + high) / 2 ? "low" : "high";
      this.plot.onpointermove = (next) => moved(name, valueAt(next));
      moved(name, valueAt(event));
    };
    this.plot.onlostpointercapture = () => (this.plot.onpointermove = null);
  }

  /** Count these values, which are in order. `write` puts one in words. */
  count(sorted, write) {
    const [least, most] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
    const range = most - least || 1;
    [this.from, this.span] = [least - MARGIN * range, (1 + 2 * MARGIN) * range];
    const counts = new Uint32Array(BINS);
    for (const value of sorted) counts[Math.floor(((value - this.from) / this.span) * BINS)]++;
    const tallest = Math.log1p(Math.max(1, ...counts));
    this.bars.forEach((bar, index) => (bar.style.height = `${(100 * Math.log1p(counts[index])) / tallest}%`));
    [this.ends[0].textContent, this.ends[1].textContent] = [write(this.from), write(this.from + this.span)];
  }

  paint(limits) {
    this.limits = limits;
    for (const [name, handle] of Object.entries(this.handles)) handle.style.left = `${100 * clamp((limits[name] - this.from) / this.span, 0, 1)}%`;
    this.bars.forEach((bar, index) => {
      const middle = this.from + ((index + 0.5) / BINS) * this.span;
      bar.className = middle > limits.high ? "bin above" : middle < limits.low ? "bin below" : "bin";
    });
  }
}
