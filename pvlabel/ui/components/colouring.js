// From values to colours.

const NO_DATA = 0xff808080;

/** Paint a card's `shown` values on a canvas of its own size, with the palette stretched over this range. */
export function colour(canvas, { columns, rows, shown }, { colours }, [low, high], noData = NO_DATA) {
  const image = new ImageData(columns, rows);
  const words = new Uint32Array(image.data.buffer);
  const step = 255 / Math.max(high - low, 1e-6);
  for (let index = 0; index < shown.length; index++) {
    const level = (shown[index] - low) * step + 0.5;
    words[index] = level >= 255 ? colours[255] : level >= 0 ? colours[level | 0] : level < 0 ? colours[0] : noData;
  }
  putImage(canvas, image);
}

export function putImage(canvas, image) {
  if (canvas.width !== image.width) canvas.width = image.width;
  if (canvas.height !== image.height) canvas.height = image.height;
  canvas.getContext("2d").putImageData(image, 0, 0);
}

export function gradientOf({ hex }) {
  const stops = hex.match(/.{6}/g).filter((_, index) => index % 5 === 0);
  return `linear-gradient(to top, ${stops.map((stop) => `#${stop}`)})`;
}

/**
 * Give tiles one span about each one's own median. Even modules then look alike whatever their level, and
 * their noise is not stretched into a fault. A tile that is hotter than that reaches up to its own maximum.
 */
export function evenRanges(cards) {
  const usual = (card, reachOf) => {
    const reaches = cards.filter((other) => other.pixels && other.unit === card.unit).map(reachOf);
    return reaches.sort((a, b) => a - b)[reaches.length >> 1];
  };
  return cards.map((card) => {
    if (!card.pixels) return undefined;
    const [below, above] = [usual(card, ({ median, range }) => median - range[0]), usual(card, ({ median, range }) => range[1] - median)];
    const reach = Math.max(below, above);
    return [card.median - Math.max(below, reach / 2), Math.max(card.range[1], card.median + reach)];
  });
}
