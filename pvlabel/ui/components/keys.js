// The keyboard. Only the newest set of keys listens, so a dialog keeps them from the screen behind it.

import { keyButton } from "./screen.js";

const TYPED_INTO = "input:not([type=range]), textarea, [contenteditable]";
const sets = [];
let byTab = false; // Enter and the arrows go to a focused control only for someone who has tabbed to it.

/** Return the names that a key press may be bound under, the most exact first. */
function namesOf(event) {
  // The digit row works by position, for layouts such as AZERTY.
  const altGraph = event.getModifierState("AltGraph");
  const key = /^Digit\d$/.test(event.code) && !event.altKey && !altGraph ? event.code.at(-1) : event.key.toLowerCase();
  if (event.altKey && !altGraph && /^\w+$/.test(key)) return [];
  const control = !altGraph && (event.ctrlKey || event.metaKey) ? "ctrl+" : "";
  return event.shiftKey ? [`${control}shift+${key}`, control + key] : [control + key];
}

function onKey(event) {
  const [keys, target] = [sets.at(-1), event.composedPath()[0]];
  if (!keys?.owner.checkVisibility() || !event.key || target.matches?.(TYPED_INTO)) return;
  if (byTab && /^(Enter| |Arrow\w+)$/.test(event.key) && target.matches?.(":is(button, a, input, select):focus-visible")) return;
  byTab = event.key === "Tab" || (byTab && event.key === "Shift");
  const binding = namesOf(event).map((name) => keys.bindings.get(name)).find(Boolean);
  if (!binding) return;
  event.preventDefault();
  event.stopPropagation();
  if (!event.repeat || binding.repeats) keys.run(binding.press);
}

window.addEventListener("keydown", onKey, { capture: true });
window.addEventListener("pointerdown", () => (byTab = false), { capture: true });

export class Keys {
  /** The keys work while `owner` is on screen. */
  constructor(owner, signal) {
    this.owner = owner;
    this.bindings = new Map();
    this.run = (press) => press();
    sets.push(this);
    signal.addEventListener("abort", () => sets.splice(sets.indexOf(this), 1));
  }

  /** Bind one name or several. A held key counts once, unless it `repeats`. */
  bind(names, press, repeats = false) {
    for (const name of [names].flat()) this.bindings.set(name.toLowerCase(), { press, repeats });
  }

  button(key, title, press) {
    this.bind(key, press);
    return keyButton(key, title, press);
  }
}
