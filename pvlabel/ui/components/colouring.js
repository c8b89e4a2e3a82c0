// From values to colours.

const NO_DATA = 0xff808080;

/** Paint a card's `shown` values on a canvas of its own size, with the palette stretched over this range. */
export function colour(canvas, { columns, rows, shown }, { colours }, [low, high]) {
  const image = new ImageData(columns, rows);
  const words = new Uint32Array(image.data.buffer);
  const step = 255 / Math.max(high - low, 1e-6);
  for (let index = 0; index < shown.length; index++) {
    const level = (shown[index] - low) * step + 0.5;
    words[index] = level >= 255 ? colours[255] : level >= 0 ? colours[level | 0] : level < 0 ? colours[0] : NO_DATA;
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
