// Grad-CAM over the picture: where the classifier finds its evidence for the class that it suggests.

import { painted } from "./screen.js";
import { troubleOf } from "./server.js";

export class Evidence {
  /** `tell` shows a line. The switch stays on from image to image. */
  constructor(desk, view, keys, tell) {
    Object.assign(this, { desk, view, tell, on: false, button: keys.button(".", "Model's reason", () => this.toggle()) });
    this.button.title = "Grad-CAM: green is where the model finds its evidence";
  }

  toggle() {
    this.on = !this.on;
    this.button.classList.toggle("on", this.on);
    if (this.on) this.desk.look.set({ overlay: true });
    const card = this.view.tiled ? null : this.view.lead?.card;
    this.tell(!this.on ? "" : !card ? "It shows on one enlarged image." : !this.desk.suggestionOf(card) ? "This image has no suggestion to explain." : "");
    this.paint();
  }

  /** Follow the picture that is on screen. */
  async paint() {
    const picture = this.view.tiled ? null : this.view.lead;
    const card = picture?.card;
    if (!card?.pixels) return;
    const said = this.on && this.desk.suggestionOf(card);
    picture.overlay.showHeat(said && card.evidence);
    if (!said || card.evidence || this.asking) return;
    this.asking = true;
    this.button.lastChild.textContent = "Working it out…";
    try {
      await painted();
      card.evidence = (await this.desk.server.json("evidence", { image: card.id, model: said.model, classId: said.classId })).png;
    } catch (error) {
      this.toggle();
      this.tell(troubleOf(error));
    }
    this.asking = false;
    this.button.lastChild.textContent = "Model's reason";
    this.paint();
  }
}
