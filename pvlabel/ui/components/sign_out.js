// The Sign out button. It also leads to the sign-in page once a sign-in has ended; the outbox keeps what was unsent.

import { asComponent, button } from "./screen.js";

const WATCH_MS = 3000;

export default asComponent(
  class {
    constructor(root, _, signal) {
      const form = Object.assign(document.createElement("form"), { method: "post", action: "/_pvlabel/sign-out" });
      form.append(button("Sign out", () => form.submit()));
      root.append(form);
      const timer = setInterval(async () => {
        const answer = await fetch("/_pvlabel/signed-in").catch(() => null);
        if (answer?.status === 401 && !signal.aborted) location.reload();
      }, WATCH_MS);
      signal.addEventListener("abort", () => clearInterval(timer));
    }
  },
);
