// Picking the modules outside two thresholds, and sending them to the front of the Classify queue.

import { Histogram } from "./plant_histogram.js";
import { loadModules } from "./plant_modules.js";
import { quantile, sortedValues } from "./quantiles.js";
import { button, element, field, setOptions } from "./screen.js";
import { counted, difference, differenceUnit, number, unitOf, withUnit } from "./units.js";

const DELTAS = { neighbours: "ΔT against neighbours", spot: "ΔT of the hottest spot" };
const LEVELS = { mean: "Mean", median: "Median", maximum: "Maximum", deviation: "Standard deviation" };
const USUAL_DEVIATIONS = 4;
const DEVIATION_PER_QUARTILES = 0.74;

/** Return thresholds that have not been set yet. */
export function limitsFor(unit) {
  return { measure: unit === "celsius" ? "neighbours" : "mean", low: -Infinity, high: Infinity };
}

export class Suspects {
  constructor(screen, signal) {
    Object.assign(this, { screen, signal, limits: screen.limits, unit: screen.scene.unit, scenes: screen.together });
    this.measures = this.unit === "celsius" ? { ...DELTAS, ...LEVELS } : LEVELS;
    this.measure = field("select", "Pick suspects by", {}, (measure) => this.set({ ...limitsFor(this.unit), measure }));
    this.histogram = new Histogram((name, value) => this.move(name, Number(value.toFixed(1))));
    this.inputs = { low: this.input("low", "Below"), high: this.input("high", "Above") };
    this.units = [element("span"), element("span")];
    this.tally = element("p", "tally");
    this.send = button("", () => screen.attempt(() => this.queue()), "primary");
    const labels = [element("label", "", "Below", this.inputs.low, this.units[0]), element("label", "", "Above", this.inputs.high, this.units[1])];
    this.parts = [element("label", "", "Suspects by", this.measure), this.histogram.element, element("div", "grid limits", ...labels), this.tally, this.send];
  }

  input(name, title) {
    return field("input", title, { type: "number", step: "any" }, (text) => (text === "" ? this.paint() : this.move(name, Number(text))));
  }

  /** One threshold pushes the other along. */
  move(name, value) {
    const { low, high } = this.limits;
    this.set(name === "low" ? { low: value, high: Math.max(high, value) } : { low: Math.min(low, value), high: value });
  }

  set(changes) {
    Object.assign(this.limits, changes);
    this.paint();
    this.screen.colourAs("suspects");
  }

  /** The modules of the whole flight. Those of other frames are fetched once, and again after a change. */
  get modules() {
    const { modules, desk } = this.screen;
    if (this.scenes.length === 1) return modules;
    if (this.fetchedFor !== modules) {
      this.fetchedFor = modules;
      this.screen.attempt(async () => {
        this.flight = await loadModules(desk.server, this.scenes);
        if (!this.signal.aborted) this.paint();
      });
    }
    return this.flight;
  }

  write(value) {
    return (this.limits.measure in DELTAS ? difference : withUnit)(value, this.unit).replace("°C", this.unitWords);
  }

  get unitWords() {
    const { measure } = this.limits;
    return (measure in DELTAS || measure === "deviation" ? differenceUnit : unitOf)(this.unit);
  }

  paint() {
    const { modules, limits } = this;
    setOptions(this.measure, Object.entries(this.measures), limits.measure);
    if (!modules) return Object.assign(this.send, { disabled: true, textContent: "Loading the flight…" });
    const values = modules[limits.measure];
    if (values !== this.counted) this.count(values);
    this.histogram.paint(limits);
    for (const [name, input] of Object.entries(this.inputs)) if (!input.matches(":focus")) input.value = Number.isFinite(limits[name]) ? limits[name] : "";
    for (const made of this.units) made.textContent = this.unitWords;
    const kinds = { waiting: [], answered: [], heldOut: [] };
    for (let index = 0; index < values.length; index++) {
      if (!(values[index] < limits.low || values[index] > limits.high)) continue;
      const { answered, heldOut } = modules.verdictOf(index);
      kinds[answered ? "answered" : heldOut ? "heldOut" : "waiting"].push(modules.id[index]);
    }
    this.waiting = kinds.waiting;
    this.tally.textContent = this.tallyOf(kinds, modules.count);
    Object.assign(this.send, { disabled: !this.waiting.length, textContent: `Send ${number(this.waiting.length)} to the queue` });
  }

  /** Thresholds start outside the spread of the usual modules. */
  count(values) {
    const sorted = sortedValues((this.counted = values));
    this.histogram.count(sorted, (value) => this.write(value));
    if (Number.isFinite(this.limits.high) || !sorted.length) return;
    const [lower, middle, upper] = [0.25, 0.5, 0.75].map((share) => quantile(sorted, share));
    const reach = Math.max(USUAL_DEVIATIONS * DEVIATION_PER_QUARTILES * (upper - lower), 0.1);
    Object.assign(this.limits, { low: Number((middle - reach).toFixed(1)), high: Number((middle + reach).toFixed(1)) });
    this.screen.colourAs();
  }

  tallyOf({ waiting, answered, heldOut }, count) {
    const frames = this.scenes.length > 1 ? ` in ${counted(this.scenes.length, "frame")}` : "";
    return [
      `${counted(waiting.length + answered.length + heldOut.length, "suspect")} among ${counted(count, "module")}${frames}.`,
      answered.length && `${number(answered.length)} answered already.`,
      heldOut.length && `${number(heldOut.length)} held out to measure the model, and only queued at random.`,
    ].filter(Boolean).join(" ");
  }

  async queue() {
    const { measure, low, high } = this.limits;
    const why = `${this.measures[measure]} below ${this.write(low)} or above ${this.write(high)}`;
    const { sent } = await this.screen.desk.server.json("plant-suspects", { images: this.waiting, why });
    this.screen.status.tell(`${counted(sent, "module")} went to the front of the Classify queue.`);
  }
}
