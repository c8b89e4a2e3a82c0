// The Masks screen. Strokes go through the drawable canvas, and actions go to mask_editor.py. An
// action is always sent after the canvas's shapes, and again until Python says that it has it.

import { CanvasBridge } from "./canvas_bridge.js";
import { FrameView } from "./frame_view.js";
import { MaskOverlay } from "./mask_overlay.js";
import { asComponent, element, keyButton, listenForKeys, millisecondsSince, newId } from "./screen.js";
import { Server } from "./server.js";

const RESEND_MS = 2000;
const REPAINT_MS = 120; // The canvas renders a frame or two after the pointer event.

class Masks {
  constructor(root, { data }, signal) {
    this.root = root;
    this.signal = signal;
    this.server = new Server(data.ticket);
    this.pending = [];
    this.bridge = new CanvasBridge(signal);
    this.overlay = new MaskOverlay();
    this.view = new FrameView(data.palette, signal);
    this.ring = element("div", "ring");
    this.view.picture.classList.add("pixelated");
    this.view.picture.append(this.overlay.fill, this.overlay.outline, this.ring);
    root.append(this.view.element, this.buildPanel());
    this.watchPointer();
    requestAnimationFrame(() => this.tick());
  }

  buildPanel() {
    const bindings = { "ctrl+z": () => this.act({ kind: "undo" }) };
    const bound = (key, title, action) => {
      bindings[key.toLowerCase()] = typeof action === "function" ? action : () => this.act(action);
      return keyButton(key, title, bindings[key.toLowerCase()]);
    };
    const grid = (...buttons) => element("div", "grid", ...buttons);
    this.values = { 1: bound("1", "Hotspot", { kind: "class", value: 1 }), 2: bound("2", "Snail trail", { kind: "class", value: 2 }) };
    this.values[1].classList.add("hotspot");
    this.values[2].classList.add("snail-trail");
    this.tools = {
      brush: bound("B", "Brush", { kind: "tool", tool: "brush" }),
      polygon: bound("P", "Polygon", { kind: "tool", tool: "polygon" }),
      eraser: bound("E", "Eraser", { kind: "tool", tool: "eraser" }),
    };
    const save = bound("Enter", "Save and go on", { kind: "save" });
    save.classList.add("primary");
    this.hide = bound("H", "Hide mask", () => this.hide.classList.toggle("on", this.view.picture.classList.toggle("bare")));
    this.back = bound("A", "Previous", { kind: "previous" });
    for (const name of ["start", "reason", "hint", "areas", "notice", "count"]) this[name] = element("p", name);
    this.notice.role = "status";
    const parts = [
      save,
      this.start,
      this.reason,
      grid(...Object.values(this.values)),
      grid(...Object.values(this.tools), bound("Z", "Undo", { kind: "undo" })),
      grid(bound("[", "Narrower", { kind: "width", step: -1 }), bound("]", "Wider", { kind: "width", step: 1 })),
      this.hint,
      grid(bound("N", "No defect", { kind: "no_defect" }), bound("S", "Skip", { kind: "skip" }), this.back, this.hide),
      this.areas,
      element("div", "foot", this.notice, this.count),
    ];
    listenForKeys(bindings, this.signal);
    return element("div", "panel", ...parts);
  }

  watchPointer() {
    const on = (name, listener) => window.addEventListener(name, listener, { capture: true, signal: this.signal });
    on("pointerdown", (event) => {
      if (!this.bridge.took(event)) return;
      this.drawing = true;
      this.view.picture.classList.remove("bare");
      this.hide.classList.remove("on");
    });
    on("pointermove", (event) => {
      const box = this.view.picture.getBoundingClientRect();
      const size = (this.data.widthPx * box.width) / this.data.image.width;
      const [left, top] = [event.clientX - box.left - size / 2, event.clientY - box.top - size / 2];
      this.ring.style.cssText = `left: ${left}px; top: ${top}px; width: ${size}px; height: ${size}px`;
    });
    // The canvas finishes its stroke on the mouse or touch event, so wait until that has gone round.
    const finish = () => {
      if (!this.drawing) return;
      setTimeout(() => {
        this.drawing = false;
        this.repaintUntil = performance.now() + REPAINT_MS;
        this.bridge.send();
      });
    };
    for (const name of ["mouseup", "touchend", "touchcancel"]) on(name, finish);
  }

  update({ data, setTriggerValue }) {
    const before = this.data;
    this.data = data;
    this.trigger = setTriggerValue;
    const waiting = this.pending.length;
    this.pending = this.pending.filter((action) => !data.handled.includes(action.id));
    if (this.pending.length < waiting) this.sentAt = undefined;
    if (data.image.id !== before?.image.id) this.load(data.image);
    if (data.canvasKey !== before?.canvasKey) {
      this.bridge.release();
      this.root.dataset.ready = false;
      this.overlay.setBase(data.mask, data.image.width, data.image.height, data.canvasScale);
      this.overlay.paint([]);
    }
    this.paintPanel();
  }

  async load(image) {
    this.loaded = false;
    this.view.say("Loading…");
    const frame = await this.server.withPixels(image).catch(() => null);
    if (this.signal.aborted || image.id !== this.data.image.id) return;
    if (!frame) return setTimeout(() => image.id === this.data.image.id && this.load(image), RESEND_MS);
    this.view.show(frame);
    this.loaded = true;
    this.shownAt = performance.now();
  }

  act(action) {
    // Nobody can save a mask on a picture that they have not seen.
    if (["save", "no_defect"].includes(action.kind) && !this.view.frame) return;
    const { editor, image } = this.data;
    this.pending.push({ ...action, id: newId(), editor, image: image.id, durationMs: millisecondsSince(this.shownAt ?? 0) });
    this.askedAt = this.pending.length === 1 ? performance.now() : this.askedAt;
    this.root.dataset.ready = false;
  }

  tick() {
    if (this.signal.aborted) return;
    requestAnimationFrame(() => this.tick());
    const now = performance.now();
    const { canvasKey, canvasScale, image } = this.data;
    const takesInput = Boolean(this.view.frame) && (this.drawing || !this.pending.length);
    const settled = this.bridge.follow(canvasKey, image.width * canvasScale, this.view.picture, takesInput);
    this.root.dataset.ready = settled && takesInput && !this.pending.length;
    this.root.dataset.image = this.loaded ? image.id : "";
    if (this.pending.length && !this.drawing && !(now - this.sentAt < RESEND_MS)) {
      this.sentAt = now;
      this.bridge.send();
      this.trigger("actions", [...this.pending]);
    }
    if (this.drawing || now < this.repaintUntil) this.overlay.paint(this.bridge.layers());
    if (this.drawing || now < this.repaintUntil || this.pending.length) this.paintPanel();
  }

  paintPanel() {
    const { start, reason, notice, problem, tool, value, widthPx, standing, canGoBack } = this.data;
    const [, hotspot, snailTrail] = this.overlay.areas;
    const late = this.pending.length > 0 && performance.now() - this.askedAt > RESEND_MS;
    const saving = this.pending.some((action) => ["save", "no_defect"].includes(action.kind));
    this.start.textContent = start;
    this.reason.textContent = reason;
    this.hint.textContent =
      tool === "polygon" ? "Click the corners, then the first one again." : `The ${tool} is ${Math.floor(widthPx)} px wide.`;
    this.areas.textContent = `Hotspot ${hotspot} px, snail trail ${snailTrail} px`;
    this.notice.textContent = problem || (late ? "Not saved yet: waiting for the server." : saving ? "Saving…" : notice);
    this.notice.classList.toggle("trouble", Boolean(problem) || late);
    this.count.textContent = `${standing.done.toLocaleString("en")} of ${standing.images.toLocaleString("en")} done`;
    this.back.disabled = !canGoBack;
    this.ring.hidden = tool === "polygon";
    for (const [name, button] of Object.entries(this.tools)) button.classList.toggle("on", name === tool);
    for (const [name, button] of Object.entries(this.values)) {
      button.classList.toggle("on", Number(name) === value && tool !== "eraser");
    }
  }
}

export default asComponent(Masks);
