// A dialog over a screen. It takes the keys until it is closed, by Esc or by the key that opened it.

import { Keys } from "./keys.js";
import { element, keyButton } from "./screen.js";

/** `fill` gets (body, keys, signal, close). */
export function openDialog(root, screenSignal, title, key, fill) {
  const closing = new AbortController();
  const signal = AbortSignal.any([screenSignal, closing.signal]);
  const close = () => closing.abort();
  const body = element("div", "body");
  const dialog = element("dialog", "", element("header", "", element("h2", "", title), keyButton("Esc", "Close", close)), body);
  Object.assign(dialog, { onclose: close, ariaLabel: title, tabIndex: -1 });
  signal.addEventListener("abort", () => dialog.remove());
  root.append(dialog);
  dialog.showModal();
  dialog.focus();
  const keys = new Keys(dialog, signal);
  keys.bind(["escape", key].flat(), close);
  fill(body, keys, signal, close);
}
