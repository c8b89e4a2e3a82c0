// Masks travel as runs: value, length, value, length, row by row. See `to_runs` in masks.py.

export function fromRuns(runs) {
  let size = 0;
  for (let run = 1; run < runs.length; run += 2) size += runs[run];
  const mask = new Uint8Array(size);
  for (let run = 0, at = 0; run < runs.length; at += runs[run + 1], run += 2) mask.fill(runs[run], at, at + runs[run + 1]);
  return mask;
}

export function toRuns(mask) {
  const runs = [];
  for (let start = 0, end = 1; start < mask.length; end++) {
    if (mask[end] === mask[start]) continue;
    runs.push(mask[start], end - start);
    start = end;
  }
  return runs;
}

/** Return runs as a mask of the size of the card's loaded pixels. In a thumbnail, a defect outweighs its block. */
export function maskFor({ width, columns, rows, step }, runs) {
  const mask = fromRuns(runs);
  if (step === 1) return mask;
  const small = new Uint8Array(columns * rows);
  for (let index = 0; index < mask.length; index++) {
    if (mask[index]) small[Math.floor(index / width / step) * columns + Math.floor((index % width) / step)] = mask[index];
  }
  return small;
}
