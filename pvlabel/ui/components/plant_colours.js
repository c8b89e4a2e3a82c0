// What the outlines' colours say. A colouring gives each module a `level`, each level a colour, and a legend.
// Levels from `loud` up are the ones to look for.
// Where dots overlap the higher level shows, so that a fault is never under its healthy neighbours.

import { quantile, sortedValues } from "./quantiles.js";
import { clamp, element } from "./screen.js";
import { difference, number, percent, withUnit } from "./units.js";

const RAMP = ["#2c5bff", "#1f8bff", "#00b7f0", "#00d9c0", "#4be36b", "#b5e61d", "#ffe000", "#ffa200", "#ff5a00", "#ff0a3c"];
const FAULTS = ["#ffe000", "#ff8a00", "#ff0a3c", "#ff4fd8", "#b26bff", "#00e5ff", "#4be36b", "#c98a4b", "#ffb3b3", "#00a887", "#c4ff9c", "#a0004e"];
const [UNKNOWN, HELD_OUT, HEALTHY] = ["#f2f2f2", "#8593a8", "#1f8bff"];
const SEVERITIES = { low: "#ffe000", medium: "#ff8a00", high: "#ff0a3c" };
const DELTAS_K = { neighbours: [-2, 8], spot: [0, 20] }; // Fixed, so that a colour means the same in every plant.

/** Return the colourings that a scene of this unit has, as pairs of name and title. */
export function colouringsFor(unit) {
  const celsius = unit === "celsius";
  return [
    celsius && ["neighbours", "ΔT against neighbours"],
    celsius && ["spot", "ΔT of the hottest spot"],
    ["mean", celsius ? "Mean temperature" : "Mean value"],
    ["class", "Class"],
    celsius && ["severity", "Severity"],
    ["uncertainty", "Uncertainty"],
    ["suspects", "Suspects"],
  ].filter(Boolean);
}

/** `limits` are the histogram's. */
export function colouring(name, modules, unit, classes, limits) {
  if (name === "suspects") return bySuspicion(modules, limits);
  if (name === "class") return byClass(modules, classes);
  if (name === "severity") return bySeverity(modules);
  if (name === "uncertainty") return ramp(modules, modules.uncertainty, [0, 1], percent, "Not scored");
  if (name in DELTAS_K) return ramp(modules, modules[name], DELTAS_K[name], (value) => difference(value, unit), "No ΔT");
  const sorted = sortedValues(modules.mean);
  const range = [0.02, 0.98].map((share) => quantile(sorted, share) ?? 0);
  return { ...ramp(modules, modules.mean, range, (value) => withUnit(value, unit), "No data"), loud: Infinity };
}

function ramp(modules, values, [low, high], write, unknown) {
  const levels = new Uint8Array(modules.count);
  for (let index = 0; index < levels.length; index++) {
    const share = (values[index] - low) / (high - low || 1);
    if (!Number.isNaN(share)) levels[index] = 2 + clamp(Math.floor(share * RAMP.length), 0, RAMP.length - 1);
    else if (values === modules.uncertainty && modules.verdictOf(index).hidden) levels[index] = 1;
  }
  const others = [[unknown, UNKNOWN], ["Held out", HELD_OUT]];
  const steps = element("span", "steps", ...RAMP.map(swatch));
  const legend = [element("div", "", write(low), steps, write(high)), ...entries(others, levels)];
  return { levels, colours: [UNKNOWN, HELD_OUT, ...RAMP], legend, loud: 2 + RAMP.length / 2 };
}

function byClass(modules, classes) {
  const ordered = classes.filter((item) => !item.merged_into);
  const healthy = ordered.find(({ id }) => id === (classes[0].merged_into ?? classes[0].id));
  const others = ordered.filter((item) => item !== healthy);
  const faults = others.map(({ name }, index) => [name, FAULTS[index % FAULTS.length]]);
  const kinds = [["No class yet", UNKNOWN], ["Held out", HELD_OUT], [healthy.name, HEALTHY], ...faults];
  const levelOf = ({ hidden, classId }) => (hidden ? 1 : classId === null ? 0 : 3 + others.findIndex(({ id }) => id === classId));
  return named(modules, kinds, levelOf);
}

function bySeverity(modules) {
  const bands = Object.entries(SEVERITIES).map(([band, colour]) => [band[0].toUpperCase() + band.slice(1), colour]);
  const kinds = [["No class yet", UNKNOWN], ["Held out", HELD_OUT], ["No fault", HEALTHY], ["Fault without a ΔT", "#b26bff"], ...bands];
  const levelOf = ({ hidden, classId, faulty, severity }) => (hidden ? 1 : faulty ? 4 + Object.keys(SEVERITIES).indexOf(severity) : classId === null ? 0 : 2);
  return named(modules, kinds, levelOf);
}

function bySuspicion(modules, { measure, low, high }) {
  const kinds = [["No value", UNKNOWN], ["Between the thresholds", HELD_OUT], ["Below", "#00b7f0"], ["Above", SEVERITIES.high]];
  const levels = Uint8Array.from(modules[measure], (value) => (value > high ? 3 : value < low ? 2 : Number.isNaN(value) ? 0 : 1));
  return { levels, colours: kinds.map(([, colour]) => colour), legend: entries(kinds, levels), loud: 2 };
}

function named(modules, kinds, levelOf) {
  const ofVerdict = modules.verdicts.map(levelOf);
  const levels = Uint8Array.from(modules.verdict, (verdict) => ofVerdict[verdict]);
  return { levels, colours: kinds.map(([, colour]) => colour), legend: entries(kinds, levels), loud: 3 };
}

/** Return a line for each of these first levels that any module has. */
function entries(kinds, levels) {
  const counts = new Uint32Array(256);
  for (const level of levels) counts[level]++;
  return kinds.flatMap(([title, colour], level) => (counts[level] ? [element("div", "", swatch(colour), title, element("small", "", number(counts[level])))] : []));
}

function swatch(colour) {
  const made = element("span", "swatch");
  made.style.background = colour;
  return made;
}
