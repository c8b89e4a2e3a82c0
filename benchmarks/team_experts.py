"""The experts of ``team.py``: Chromium browsers, and scripts that make a browser's calls.

Each synthetic image shows its own number as stripes. An expert reads that off the pixels in front of them, so what
they meant to label is known without trusting any id.
"""

import asyncio
import json
import random
import threading
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.client import HTTPConnection
from typing import Any

import numpy as np
from playwright.async_api import Page

SHAPE, _BITS = (40, 24), 16
_AHEAD, _POLL_S = 40, 2
"""As in the Classify screen."""

_PROBE = """
window.saves = [];
const canvas = () => (window.host ??= [...document.querySelectorAll("[class*=st-key-] *")]
  .find((node) => node.shadowRoot?.querySelector(".screen[data-image]")))
  ?.shadowRoot.querySelector('.screen:not([data-image=""]) .cells .picture canvas');
const number = () => {
  if (canvas()?.height !== 40) return null;
  const column = new Uint32Array(canvas().getContext("2d").getImageData(0, 0, 1, 40).data.buffer);
  return [...Array(16).keys()].reduce((sum, bit) => sum + (column[2 * bit] === column[39]) * 2 ** bit, 0);
};
window.addEventListener("keydown", ({ timeStamp }) => {
  const pressedOn = number();
  window.next = new Promise((done) => {
    const look = () => {
      if ([null, pressedOn].includes(number())) return requestAnimationFrame(look);
      setTimeout(() => done([pressedOn, performance.now() - timeStamp]));
    };
    requestAnimationFrame(look);
  });
}, true);
window.ready = () => number() !== null;
// The outbox keeps an answer in the browser's storage until the app has acknowledged it.
const remove = Storage.prototype.removeItem;
Storage.prototype.removeItem = function (key) {
  const event = key.startsWith("pvlabel:outbox:") && JSON.parse(this.getItem(key));
  if (event) saves.push([event.order, Date.now()]);
  remove.call(this, key);
};"""


def striped(number: int) -> np.ndarray:
    """Return an image with a stripe for each bit, and a last stripe that is always bright."""
    stripes = [number >> bit & 1 for bit in range(_BITS)] + [0, 0, 0, 1]
    return np.repeat(np.array(stripes, np.uint8) * 150 + 50, 2)[:, None].repeat(SHAPE[1], axis=1)


@dataclass
class Expert:
    name: str
    labels: int
    pause_s: float
    keys: dict[str, int]
    """The class that each key gives."""
    given: list[tuple[int, int]] = field(default_factory=list)
    """The number that was on screen, and the class, at each key."""
    saves: list[tuple[float, float]] = field(default_factory=list)
    """When each key was pressed, and when its label was acknowledged, in seconds of the clock."""
    waits_s: list[float] = field(default_factory=list)
    """From each key to the next image."""

    def strokes(self) -> list[tuple[float, str]]:
        """Return each key, with the pause before it."""
        rng = random.Random(self.name)
        return [(self.pause_s * rng.uniform(0.5, 1.5), rng.choice(list(self.keys))) for _ in range(self.labels)]


async def open_classify(page: Page, url: str, expert: Expert) -> None:
    await page.context.add_cookies([{"name": "pvlabel_name", "value": expert.name, "url": url}])
    await page.add_init_script(_PROBE)
    page.set_default_timeout(300_000)
    await page.goto(url)
    await page.wait_for_function("ready", polling=500)


async def label_in_browser(page: Page, expert: Expert) -> None:
    pressed_at = time.monotonic()
    for pause_s, key in expert.strokes():
        await asyncio.sleep(pressed_at + pause_s - time.monotonic())
        pressed_at = time.monotonic()
        await page.keyboard.press(key)
        number, wait_ms = await asyncio.wait_for(page.evaluate("next"), 300)
        expert.given.append((number, expert.keys[key]))
        expert.waits_s.append(wait_ms / 1000)
    await page.locator(".saving").get_by_text("Saved", exact=True).wait_for()
    expert.saves = [(pressed / 1000, saved / 1000) for pressed, saved in await page.evaluate("saves")]


class Script:
    """A page without a browser. It leases and loads images ahead, and sends answers from an outbox."""

    def __init__(self, port: int, ticket: str, expert: Expert) -> None:
        self._port, self._ticket, self._expert = port, ticket, expert
        self._deck: deque[tuple[dict[str, Any], int]] = deque()
        self._outbox: list[dict[str, Any]] = []
        self._changed, self._over = threading.Condition(), False

    def label(self) -> None:
        with ThreadPoolExecutor() as threads:
            beside = [threads.submit(self._send), threads.submit(self._deal)]
            try:
                self._press_keys()
            finally:
                with self._changed:
                    self._over = True
                    self._changed.notify_all()
                for thread in beside:
                    thread.result()

    def refill(self) -> None:
        with self._changed:
            holding = [card["id"] for card, _ in self._deck] + [event["image"] for event in self._outbox]
            count = _AHEAD - len(self._deck) if self._short() else 0
        asked = {"task": "classify", "page": self._expert.name, "count": count, "holding": holding}
        if cards := json.loads(self._call("cards", asked))["cards"]:
            reply = self._call("frames", {"images": [card["id"] for card in cards]})
            columns = np.frombuffer(reply, "<f4", offset=4 + int.from_bytes(reply[:4], "little")).reshape(-1, *SHAPE)[
                ..., 0
            ]
            numbers = (columns[:, : 2 * _BITS : 2] == columns[:, -1:]) @ 2 ** np.arange(_BITS)
            with self._changed:
                self._deck.extend(zip(cards, numbers.tolist(), strict=True))
                self._changed.notify_all()

    def _short(self) -> bool:
        return len(self._deck) < 0.6 * _AHEAD

    def _press_keys(self) -> None:
        expert = self._expert
        for pause_s, key in expert.strokes():
            time.sleep(pause_s)
            with self._changed:
                (card, number), pressed_at = self._deck.popleft(), time.time()
                event = {"id": f"{expert.name} {len(expert.given)}", "answer": "class", "classId": expert.keys[key]}
                event |= {
                    "image": card["id"],
                    "role": card["role"],
                    "saw": card["saw"],
                    "suggestion": card["suggestion"],
                }
                self._outbox.append(event | {"durationMs": round(1000 * pause_s), "pressed_at": pressed_at})
                expert.given.append((number, expert.keys[key]))
                self._changed.notify_all()
                if not self._changed.wait_for(lambda: self._deck, 300):
                    raise TimeoutError(f"{expert.name} got no more images.")
            expert.waits_s.append(time.time() - pressed_at)

    def _send(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._outbox or self._over)
                if not (batch := list(self._outbox)):
                    return
            if refused := json.loads(self._call("answers", {"events": batch}))["refused"]:
                raise RuntimeError(f"The app refused answers: {refused}")
            self._expert.saves += [(event["pressed_at"], time.time()) for event in batch]
            with self._changed:
                del self._outbox[: len(batch)]

    def _deal(self) -> None:
        while not self._over:
            with self._changed:
                self._changed.wait_for(lambda: self._short() or self._over, _POLL_S)
            self.refill()

    def _call(self, route: str, body: dict[str, Any]) -> bytes:
        line = HTTPConnection("127.0.0.1", self._port, timeout=300)
        try:
            line.request("POST", f"/_pvlabel/{route}", json.dumps(body), {"X-Pvlabel-Ticket": self._ticket})
            data = (reply := line.getresponse()).read()
        finally:
            line.close()
        if reply.status != 200:
            raise RuntimeError(f"{route} answered {reply.status}: {data!r}")
        return data
