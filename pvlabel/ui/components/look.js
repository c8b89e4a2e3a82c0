// An expert's settings for the screen. The browser keeps them, from image to image and page to page.

const DEFAULTS = {
  palette: "Iron",
  enhance: [],
  fixed: {},
  overlay: true,
  opacity: 0.4,
  doubt: false,
  tool: "brush",
  value: 1,
  widthPx: 3,
  grow: {},
  isotherm: {},
  gridSize: 48,
};
const looks = new Map();

export function lookOf(owner, palettes) {
  if (!looks.has(owner)) looks.set(owner, new Look(`pvlabel:look:${encodeURIComponent(owner)}`, palettes));
  return looks.get(owner);
}

/** Turn hexadecimal RGB into the words that an ImageData holds. */
function coloursOf(hex) {
  const bytes = Uint8Array.from(hex.replace(/.{6}/g, "$&ff").match(/../g), (pair) => parseInt(pair, 16));
  return new Uint32Array(bytes.buffer);
}

class Look extends EventTarget {
  constructor(key, palettes) {
    super();
    this.key = key;
    this.palettes = new Map(Object.entries(palettes).map(([name, hex]) => [name, { hex, colours: coloursOf(hex) }]));
    Object.assign(this, DEFAULTS, this.stored());
    if (!this.palettes.has(this.palette)) this.palette = DEFAULTS.palette;
  }

  stored() {
    try {
      return JSON.parse(localStorage.getItem(this.key)) ?? {};
    } catch {
      return {};
    }
  }

  set(changes) {
    Object.assign(this, changes);
    try {
      localStorage.setItem(this.key, JSON.stringify({ ...this.stored(), ...changes }));
    } catch {
      // Without storage the settings last until the page is reloaded.
    }
    this.dispatchEvent(new CustomEvent("change", { detail: changes }));
  }

  /** Call `listener` when one of these settings changes. */
  watch(names, listener, signal) {
    this.addEventListener("change", ({ detail }) => names.some((name) => name in detail) && listener(), { signal });
  }

  /** Return the lowest and highest value that the card's flight is fixed to, if it is. */
  fixedFor(card) {
    return this.fixed[`${card.unit} ${card.flight}`];
  }

  fix(card, range) {
    this.set({ fixed: { ...this.fixed, [`${card.unit} ${card.flight}`]: range } });
  }
}
