// The name under which a page holds its leases, and giving them up when it closes.

import { newId } from "./screen.js";

export class Seat {
  constructor(desk, task) {
    Object.assign(this, { server: desk.server, task, page: newId(), key: `pvlabel:left:${desk.owner}:${task}` });
  }

  /** The word may not get through, so the browser remembers it for the next page. */
  leave() {
    const { task, page } = this;
    this.server.call("leave", { task, page }, { keepalive: true }).catch(() => {});
    this.page = newId();
    try {
      localStorage.setItem(this.key, page);
    } catch {
      // The lease then runs out by itself.
    }
  }

  /** Make sure that the page before this one holds nothing. */
  async succeed() {
    let page = null;
    try {
      page = localStorage.getItem(this.key);
    } catch {
      // As above.
    }
    if (page) await this.server.call("leave", { task: this.task, page });
  }
}
