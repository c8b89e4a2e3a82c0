// Answers on their way to the server. Each stays in the browser's storage until the server has
// committed it, so neither a reload nor a stopped server loses one. Its id makes a resend harmless.

import { Refusal } from "./server.js";

const RETRY_MS = 1000;
const BATCH = 200;
const outboxes = new Map();

/** Return the one outbox of this expert in this workspace. It goes on sending on other pages. */
export function outboxOf(owner, server) {
  if (!outboxes.has(owner)) outboxes.set(owner, new Outbox(`pvlabel:outbox:${encodeURIComponent(owner)}:`, server));
  return outboxes.get(owner);
}

class Outbox {
  constructor(prefix, server) {
    this.prefix = prefix;
    this.server = server;
    this.events = this.stored();
    this.trouble = "";
    this.refusal = "";
    this.onChange = () => {};
    window.addEventListener("beforeunload", (event) => {
      if (this.events.length && this.unstorable) event.preventDefault();
    });
    this.send();
  }

  stored() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
      return keys.map((key) => JSON.parse(localStorage.getItem(key))).sort((a, b) => a.order - b.order);
    } catch {
      return [];
    }
  }

  add(event) {
    event.order = Math.max(Date.now(), (this.events.at(-1)?.order ?? 0) + 1);
    this.events.push(event);
    try {
      localStorage.setItem(this.prefix + event.id, JSON.stringify(event));
    } catch {
      this.unstorable = true; // Storage is off or full: the page warns before it is closed.
    }
    this.send();
  }

  forget(event) {
    try {
      localStorage.removeItem(this.prefix + event.id);
    } catch {
      this.unstorable = true;
    }
  }

  async send() {
    if (this.sending) return;
    this.sending = true;
    while (this.events.length) {
      const batch = this.events.slice(0, BATCH);
      try {
        const { refused } = await this.server.json("answers", { events: batch });
        this.events.splice(0, batch.length).forEach((event) => this.forget(event));
        this.refusal = Object.values(refused)[0] ?? this.refusal;
        this.trouble = "";
        this.onChange(batch);
      } catch (error) {
        this.trouble = error instanceof Refusal ? error.message : "The server cannot be reached.";
        this.onChange([]);
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      }
    }
    this.sending = false;
  }
}
