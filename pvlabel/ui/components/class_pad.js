// A button and a key for each class. They follow the Settings page while the screen is open.

import { element, keyButton } from "./screen.js";

export class ClassPad {
  /** `prefix` goes before each class's key, as in "shift+". */
  constructor(desk, keys, press, prefix = "") {
    Object.assign(this, { desk, keys, press, prefix, bound: [], buttons: new Map() });
    this.element = element("div", "grid classes");
  }

  /** Pick out one class, if an id is given. */
  paint(chosenId) {
    const { classes } = this.desk;
    if (this.built !== JSON.stringify(classes)) this.build(classes);
    this.buttons.forEach((made, id) => made.classList.toggle("on", id === chosenId));
  }

  build(classes) {
    this.built = JSON.stringify(classes);
    for (const name of this.bound) this.keys.bindings.delete(name);
    this.bound = [];
    this.buttons.clear();
    for (const { id, key, name, description } of classes) {
      this.buttons.set(id, Object.assign(keyButton(key, name, () => this.press(id)), { title: `${name}: ${description}` }));
      if (!key) continue;
      this.bound.push(this.prefix + key);
      this.keys.bind(this.prefix + key, () => this.press(id));
    }
    this.element.replaceChildren(...this.buttons.values());
  }
}
