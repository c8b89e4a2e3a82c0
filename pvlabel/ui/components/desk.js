// What every screen works with: the server, the outbox, the expert's settings and the lead's rules.

import { lookOf } from "./look.js";
import { outboxOf } from "./outbox.js";
import { PixelLoader } from "./pixels.js";
import { Server } from "./server.js";

export class Desk {
  constructor({ data, setTriggerValue }) {
    this.server = new Server(data.ticket);
    this.outbox = outboxOf(data.owner, this.server);
    this.look = lookOf(data.owner, data.palettes);
    this.loader = new PixelLoader(this.server, this.look);
    this.owner = data.owner;
    this.rules = data.rules;
    /** Ask Python for something: see `screen` in component.py. */
    this.ask = (request) => setTriggerValue("asked", request);
  }

  /** The classes that can be given. */
  get classes() {
    return this.rules.classes.filter((item) => !item.retired && !item.merged_into);
  }

  /** Return the class that this id stands for today. */
  classOf(id) {
    const item = this.rules.classes.find((other) => other.id === id);
    return item?.merged_into ? this.classOf(item.merged_into) : item;
  }

  /** Return a label's or a prediction's class in words. */
  nameOf({ classId, answer }) {
    return this.classOf(classId)?.name ?? answer;
  }

  /** Return the card's suggestion, unless its class has been retired since the card was dealt. */
  suggestionOf(card) {
    const item = this.classOf(card?.suggestion?.classId);
    return item && !item.retired ? { ...card.suggestion, classId: item.id } : null;
  }
}
