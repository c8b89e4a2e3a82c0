"""The Plant page's map in Chromium with 50,000 modules, against 1,000 and against a plain canvas of outlines.

python benchmarks/plant_map.py [--keep FOLDER]

Both plants are synthetic, and their outlines are the generator's own: no detection is timed.
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright
from workbench import serving

from pvlabel.plant.finding.found import Found
from pvlabel.plant.outlines import centre
from pvlabel.plant.outlining import Outlining
from pvlabel.synthetic.plant import generate_plant
from pvlabel.workspace import Workspace

_FEW, _MANY = 1000, 50_000
_PAN_FAR, _PLAIN = "Pan the whole plant", "The same on a plain canvas"

# An action lasts until the frame that shows it has been painted. Copying a pixel makes the canvas finish.
_PROBE = """(root) => {
  const canvas = root.querySelector("canvas.map");
  const frame = () => new Promise(requestAnimationFrame);
  const key = (key) => window.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const set = (label, value) => {
    Object.assign(root.querySelector(`[aria-label="${label}"]`), { value }).dispatchEvent(new Event("change"));
  };
  const actions = {
    pan: (n) => key(n % 2 ? "ArrowLeft" : "ArrowRight"),
    colour: (n) => set("Colour by", ["mean", "class", "neighbours"][n % 3]),
    threshold: (n) => set("Above", 1 + n / 10),
    plain: () => {
      const context = canvas.getContext("2d");
      const [left, top, right] = canvas.dataset.window.split(" ").map(Number);
      const scale = canvas.clientWidth / (right - left);
      context.clearRect(0, 0, canvas.width, canvas.height);
      for (const corners of window.outlines) {
        context.beginPath();
        for (const [x, y] of corners) context.lineTo((x - left) * scale, (y - top) * scale);
        context.closePath();
        context.stroke();
      }
    },
  };
  window.timed = async (name) => {
    const waits = [];
    for (let n = 0; n < 20; n++) {
      await frame();
      const start = performance.now();
      actions[name](n);
      await frame();
      await createImageBitmap(canvas, 0, 0, 1, 1);
      waits.push(performance.now() - start);
    }
    return waits.sort((a, b) => a - b)[waits.length >> 1];
  };
}"""


def prepared(root: Path, count: int) -> Workspace:
    workspace = Workspace(root, create=True, synthetic=True)
    with workspace.store.database.hold(), tempfile.TemporaryDirectory() as scratch:
        if not any(scene.modules for scene in workspace.plant.scenes()):
            planted = generate_plant(path := Path(scratch, "synthetic.tif"), count, 1, module_px=(12, 20))
            [scene], _ = workspace.plant.add_files([path], "benchmark")
            found = [Found(module.corners, module.table, module.row, module.column, 1) for module in planted]
            Outlining(workspace.store).take(scene.key, found, "benchmark", afresh=False)
    return workspace


def loaded(page: Page) -> None:
    page.wait_for_timeout(50)
    page.wait_for_selector('.mapped[data-loading="false"]')


def point_at(page: Page, x: float, y: float) -> None:
    box, window = page.locator("canvas.map").bounding_box(), page.get_attribute("canvas.map", "data-window")
    assert box and window
    left, top, right, _ = map(float, window.split())
    scale = box["width"] / (right - left)
    page.mouse.move(box["x"] + (x - left) * scale, box["y"] + (y - top) * scale)


def measured(page: Page, workspace: Workspace) -> dict[str, float]:
    """Return the median milliseconds of each action."""
    modules, times = workspace.plant.modules(), {}
    with serving(["pvlabel", "serve", "--no-browser", "--workspace", workspace.root], "--port") as url:
        page.context.add_cookies([{"name": "pvlabel_name", "value": "benchmark", "url": url}])
        for _ in range(2):  # The first visit makes the orthomosaic's small copy.
            start = time.perf_counter()
            page.goto(f"{url}/plant")
            loaded(page)
            times["Open the page"] = 1000 * (time.perf_counter() - start)
        page.locator(".screen").evaluate(_PROBE)
        page.evaluate("(all) => { window.outlines = JSON.parse(all) }", json.dumps([m.corners for m in modules]))
        for title, action in (
            (_PAN_FAR, "pan"),
            (_PLAIN, "plain"),
            ("Change the colouring", "colour"),
            ("Move a threshold", "threshold"),
        ):
            times[title] = page.evaluate("(name) => timed(name)", action)
        page.keyboard.press("Home")
        loaded(page)
        chosen = modules[len(modules) // 2]
        point_at(page, *centre(chosen.corners))
        pans = []
        for _ in range(6):
            page.keyboard.press("+")
            loaded(page)
            pans.append(page.evaluate("timed('pan')"))
        times["Pan at the slowest of six zooms"] = max(pans)
        opens = []
        for _ in range(5):
            page.keyboard.press("Escape")
            point_at(page, *centre(chosen.corners))
            start = time.perf_counter()
            page.mouse.down()
            page.mouse.up()
            page.wait_for_selector(f'.module[data-image="{chosen.id}"]')
            opens.append(1000 * (time.perf_counter() - start))
        times["Open a module"] = float(np.median(opens))
        page.goto("about:blank")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the plants for the next run")
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        plants = [prepared((keep or Path(scratch)) / str(count), count) for count in (_FEW, _MANY)]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        few, many = (measured(page, plant) for plant in plants)
    print(f"| Median | {_FEW:,} modules | {_MANY:,} modules | Ratio |\n|---|---|---|---|")
    for title, wait_ms in many.items():
        print(f"| {title} | {few[title]:,.0f} ms | {wait_ms:,.0f} ms | {wait_ms / few[title]:.1f} |")
    print(f"With {_MANY:,} modules, panning is {many[_PLAIN] / many[_PAN_FAR]:.1f} times as fast as a plain canvas.")


if __name__ == "__main__":
    main()
