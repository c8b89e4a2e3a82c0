// Writing values with their unit. Only a frame in °C ever shows degrees, ΔT or severity.

export function unitOf(unit) {
  return unit === "celsius" ? "°C" : unit;
}

export function differenceUnit(unit) {
  return unit === "celsius" ? "K" : unit;
}

export function withUnit(value, unit) {
  if (Number.isNaN(value)) return "no data";
  return `${value.toFixed(unit === "celsius" ? 1 : 0)} ${unitOf(unit)}`;
}

export function difference(value, unit) {
  const text = Math.abs(value).toFixed(unit === "celsius" ? 1 : 0);
  return `${value < 0 && Number(text) ? "−" : "+"}${text} ${differenceUnit(unit)}`;
}

/** Return the band of a ΔT as it is shown, to a tenth of a kelvin. */
export function severityOf(deltaK, { medium_from_k, high_from_k }) {
  const shown = Number(deltaK.toFixed(1));
  return shown >= high_from_k ? "high" : shown >= medium_from_k ? "medium" : "low";
}

export function number(value) {
  return value.toLocaleString("en");
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function percent(share) {
  return `${Math.round(share * 100)}%`;
}
