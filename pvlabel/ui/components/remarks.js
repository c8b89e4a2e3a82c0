// The optional severity and note. They are set first, and go with the next answer.

import { element } from "./screen.js";

const SEVERITIES = [null, "low", "medium", "high"];

export class Remarks {
  constructor(keys) {
    this.button = keys.button("v", "", () => this.cycle());
    this.input = Object.assign(element("input"), { ariaLabel: "Note", placeholder: "Note", maxLength: 2000 });
    this.input.onkeydown = (event) => {
      event.stopPropagation(); // Streamlit has keys of its own.
      if (["Enter", "Escape"].includes(event.key) && !event.isComposing) this.input.blur();
    };
    keys.bind("n", () => this.input.focus());
    this.element = element("div", "grid", this.button, element("label", "", element("kbd", "", "N"), this.input));
    this.reset();
  }

  /** Start on a card, from the remarks of this label if it has one. */
  reset(card, label) {
    this.severity = label?.severity ?? null;
    this.input.value = label?.note ?? "";
    this.button.disabled = card?.unit !== "celsius";
    this.button.title = this.button.disabled ? "Severity needs a frame in °C" : "";
    this.paint();
  }

  cycle() {
    if (!this.button.disabled) this.severity = SEVERITIES[(SEVERITIES.indexOf(this.severity) + 1) % SEVERITIES.length];
    this.paint();
  }

  paint() {
    this.button.lastChild.textContent = this.severity && !this.button.disabled ? `Severity: ${this.severity}` : "Severity";
    this.button.classList.toggle("on", Boolean(this.severity) && !this.button.disabled);
  }

  /** Return the remarks for an answer that is being given now. */
  take() {
    this.input.blur();
    return { severity: this.severity, note: this.input.value.trim() || null };
  }
}
