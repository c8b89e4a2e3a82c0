// Answers, drafts and masks on their way to the server. Each stays in the browser's storage until the server has
// committed it, so neither a reload nor a stopped server loses one. Its id makes a resend harmless.

import { painted } from "./screen.js";
import { troubleOf } from "./server.js";

const RETRY_MS = 1000;
const BATCH = 200;
const SUPERSEDE_A_DRAFT = ["draft", "mask"];
const outboxes = new Map();

/** Return the one outbox of this expert in this workspace. It goes on sending on other pages. */
export function outboxOf(owner, server) {
  if (!outboxes.has(owner)) outboxes.set(owner, new Outbox(`pvlabel:outbox:${encodeURIComponent(owner)}:`, server));
  return outboxes.get(owner);
}

/** It fires "change" whenever a batch has been stored or has failed. */
class Outbox extends EventTarget {
  constructor(prefix, server) {
    super();
    this.prefix = prefix;
    this.server = server;
    this.events = this.stored();
    this.trouble = "";
    this.refusal = "";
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
    const replaces = (old) => old.answer === "draft" && old.image === event.image && SUPERSEDE_A_DRAFT.includes(event.answer);
    const replaced = this.events.filter(replaces);
    this.events.push(event);
    this.used = true;
    try {
      localStorage.setItem(this.prefix + event.id, JSON.stringify(event));
    } catch {
      this.unstorable = true; // Storage is off or full: the page warns before it is closed.
    }
    this.forget(replaced);
    this.send();
    return event;
  }

  /** Resolve once everything has been stored. */
  async flushed() {
    while (this.events.length) await new Promise((resume) => this.addEventListener("change", resume, { once: true }));
  }

  /** Return what to tell the expert, and whether it is bad news. "Saved" comes only after the commit. */
  status() {
    const { events, trouble, refusal, used, unstorable } = this;
    const kept = unstorable ? "Keep this page open until it is back." : "This browser keeps your work, and sends it again.";
    if (events.length) return trouble ? [`${events.length} not saved yet. ${trouble} ${kept}`, true] : ["Saving…", false];
    if (refusal) return [`An answer was not stored. ${refusal}`, true];
    return [!used ? "" : this.last?.answer === "draft" ? "Draft saved" : "Saved", false];
  }

  forget(events) {
    this.events = this.events.filter((event) => !events.includes(event));
    try {
      for (const event of events) localStorage.removeItem(this.prefix + event.id);
    } catch {
      this.unstorable = true;
    }
  }

  async send() {
    if (this.sending) return;
    this.sending = true;
    await painted();
    while (this.events.length) {
      const batch = this.events.slice(0, BATCH);
      try {
        const { refused } = await this.server.json("answers", { events: batch });
        this.forget(batch);
        this.last = batch.at(-1);
        this.refusal = Object.values(refused)[0] ?? this.refusal;
        this.trouble = "";
      } catch (error) {
        this.trouble = troubleOf(error);
      }
      this.dispatchEvent(new Event("change"));
      if (this.trouble) await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.sending = false;
  }
}
