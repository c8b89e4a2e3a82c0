// Quantiles of typed arrays, which sort by value.

/** Return the finite ones of these values, in order. */
export function sortedValues(values) {
  return values.filter(Number.isFinite).sort();
}

export function quantile(sorted, share) {
  return sorted[Math.round((sorted.length - 1) * share)];
}
