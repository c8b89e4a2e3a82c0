// Giving cards their pixels. A loaded card has `columns`, `rows` and `pixels`, or else a `problem`.
// A thumbnail has one pixel for each block of `step` × `step`. `shown` is what gets coloured: the pixels,
// or an enhanced copy of them.

export const THUMBNAIL_SIDE = 224;

const PIXELS_A_CALL = 400_000;

/** Span from just above the coldest pixels, often sky or frame, to the very hottest, often the fault. */
export function measure(card) {
  const { pixels } = card;
  const stride = Math.ceil(pixels.length / 5000) | 1;
  const sample = [];
  for (let index = 0; index < pixels.length; index += stride) if (!Number.isNaN(pixels[index])) sample.push(pixels[index]);
  let [high, hottest] = [-Infinity, 0];
  for (let index = 0; index < pixels.length; index++) if (pixels[index] > high) [high, hottest] = [pixels[index], index];
  const sorted = Float32Array.from(sample).sort();
  const [low, median] = [0.02, 0.5].map((share) => sorted[Math.floor(sorted.length * share)] ?? high);
  return Object.assign(card, { range: [low, high], median, hottest });
}

/** Cut cards into batches that each load quickly. */
export function* batchesOf(cards) {
  let [batch, size] = [[], 0];
  for (const card of cards) {
    batch.push(card);
    size += card.width * card.height;
    if (size >= PIXELS_A_CALL || batch.length === 100) {
      yield batch;
      [batch, size] = [[], 0];
    }
  }
  if (batch.length) yield batch;
}

export class PixelLoader {
  constructor(server, look) {
    this.server = server;
    this.look = look;
  }

  isFresh(card) {
    return card.loadedAs === String(this.look.enhance);
  }

  /** Load those cards that have no pixels, or other enhancements than are now switched on. */
  async load(cards, side = 0) {
    for (const batch of batchesOf(cards)) {
      const stale = batch.filter((card) => !this.isFresh(card));
      if (stale.length) await this.fetch(stale, side);
    }
    return cards;
  }

  /** Return a thumbnail's card at full size. */
  async enlarged(card) {
    return card.step > 1 ? (await this.load([{ ...card, loadedAs: null }]))[0] : card;
  }

  async fetch(cards, side) {
    const { enhance } = this.look;
    const reply = await this.server.call("frames", { images: cards.map((card) => card.id), side, enhance });
    const buffer = await reply.arrayBuffer();
    if (enhance !== this.look.enhance) return this.load(cards, side);
    let at = 4 + new DataView(buffer).getUint32(0, true);
    const layer = ({ columns, rows }) => new Float32Array(buffer.slice(at, (at += 4 * columns * rows)));
    JSON.parse(new TextDecoder().decode(buffer.slice(4, at))).forEach((head, index) => {
      const card = Object.assign(cards[index], head, { loadedAs: String(enhance) });
      if (head.problem) return;
      card.pixels = layer(head);
      card.shown = enhance.length ? layer(head) : card.pixels;
      measure(card);
    });
  }
}
