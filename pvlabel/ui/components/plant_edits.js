// Adding, moving and deleting outlines on the server, one after another, and taking that back.

import { newId } from "./screen.js";

export class Edits {
  /** `onDone` gets the id of the module that a change leaves, or null. */
  constructor(screen, onDone) {
    Object.assign(this, { screen, onDone, server: screen.desk.server, scene: screen.scene.key, pending: new Set(), undos: [], successors: new Map() });
    this.queue = Promise.resolve();
  }

  add(corners) {
    this.run(corners, "Outline added.", async () => {
      const { image } = await this.server.json("plant-add", { scene: this.scene, corners });
      this.undos.push(() => this.removed(image).then(() => null));
      return image;
    });
  }

  move(id, from, corners) {
    this.run(corners, "Outline moved.", async () => {
      const image = await this.moved(id, corners);
      this.undos.push(() => this.moved(id, from));
      return image;
    });
  }

  remove(id) {
    this.run(null, "Outline deleted.", async () => {
      const { event } = await this.removed(id);
      this.undos.push(async () => {
        const { outbox } = this.screen.desk;
        outbox.add({ id: newId(), image: this.today(id), answer: "undo", undoes: event, durationMs: 0 });
        await outbox.flushed();
        return this.today(id);
      });
      return null;
    });
  }

  undo() {
    this.queue.then(() => (this.undos.length ? this.run(null, "Undone.", this.undos.pop()) : this.screen.status.tell("Nothing to undo.")));
  }

  /** A moved outline is a new image. */
  today(id) {
    return this.successors.has(id) ? this.today(this.successors.get(id)) : id;
  }

  async moved(id, corners) {
    const { image } = await this.server.json("plant-move", { image: this.today(id), corners });
    this.successors.set(this.today(id), image);
    return image;
  }

  removed(id) {
    return this.server.json("plant-remove", { image: this.today(id), id: newId() });
  }

  /** The new corners are drawn as `pending` until the map has them. */
  run(corners, words, work) {
    const { screen } = this;
    if (corners) this.pending.add(corners);
    screen.status.tell("Saving…");
    this.queue = this.queue.then(async () => {
      let id, told = "";
      await screen.attempt(async () => ([id, told] = [await work(), words]));
      screen.status.tell(told);
      screen.reload().then(() => {
        this.pending.delete(corners);
        if (told) this.onDone(id);
        screen.map.redraw();
      });
    });
  }
}
