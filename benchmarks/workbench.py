"""Time from a key to the next image in Chromium, against a plain page of Streamlit buttons.

python benchmarks/workbench.py InfraredSolarModules.zip FOLDER_OF_XT_FRAMES
"""

import argparse
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright
from raptormaps import import_with_some_labels

from pvlabel.labelling.drawing import stored_mask
from pvlabel.store import masks
from pvlabel.store.labels import Source
from pvlabel.store.runs import Stage
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

_LABELS, _MASKS = 3000, 150
_ROUNDS, _KEYS = 2, 100
_PAUSE_S = 0.25

# From the key's own time stamp to the end of the first frame that is painted with another image in it.
_PROBE = """(ours) => {
  const host = ours && [...document.querySelectorAll("[class*=st-key-] *")]
    .map((node) => node.shadowRoot?.querySelector(".screen[data-image]")).find(Boolean);
  const showing = ours
    ? () => host.dataset.ready !== "false" && host.dataset.image
    : () => [...document.querySelectorAll("[data-testid=stImage] img")].find((img) => img.complete)?.src;
  let before = showing();
  window.arm = () => {
    before = showing();
    window.took = new Promise((done) => document.addEventListener("pressed", ({ detail }) => {
      const look = () => {
        if (!showing() || showing() === before) return requestAnimationFrame(look);
        const channel = new MessageChannel();
        channel.port1.onmessage = () => done(performance.now() - detail);
        channel.port2.postMessage(null);
      };
      requestAnimationFrame(look);
    }, { once: true }));
  };
}"""
_FIRST_TO_HEAR = """window.addEventListener("keydown", ({ timeStamp }) =>
  document.dispatchEvent(new CustomEvent("pressed", { detail: timeStamp })), true);"""


def prepare(root: Path, modules: Path, frames: Path) -> Workspace:
    """Import both sets, replay some of the published labels, and deploy a quick model of each kind."""
    workspace = import_with_some_labels(root, modules, _LABELS, frames)
    mask_by_threshold(workspace, range(1, 17_000, 17_000 // _MASKS))
    for kind in Kind:
        workspace.runs.wait(workspace.runs.start(Plan(kind, budget_s=5), "benchmark").id)
    return workspace


def mask_by_threshold(workspace: Workspace, ids: range) -> None:
    """Give the modules among these images a synthetic mask: what stands out from their median."""
    drawn = []
    for image in workspace.images(list(ids)).values():
        if image.unit == "gray":
            pixels = workspace.frame(image).pixels
            drawn.append(stored_mask(image, (pixels > np.median(pixels) + 20).astype(np.uint8), "", Source.SYNTHETIC))
    with workspace.store.database.write() as db:
        masks.append(db, drawn)


@contextmanager
def serving(arguments: list[object], port_flag: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", *map(str, arguments[:3]), port_flag, str(port), *map(str, arguments[3:])]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with socket.socket() as caller:
                    if caller.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def timed(browser: Browser, url: str, ours: bool, key: str, count: int = _KEYS) -> list[float]:
    """Press the key at an expert's fastest pace, and return each wait in milliseconds. Masks get a stroke first."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.add_cookies([{"name": "pvlabel_name", "value": "benchmark", "url": url}])
        page: Page = context.new_page()
        page.add_init_script(_FIRST_TO_HEAR)
        page.goto(url)
        page.wait_for_selector('.screen[data-image]:not([data-image=""])' if ours else "[data-testid=stImage] img")
        page.wait_for_timeout(2000)
        page.evaluate(_PROBE, ours)
        waits = []
        for number in range(count):
            if key == "Enter":
                page.mouse.click(560, 400)
            page.evaluate("arm()")
            time.sleep(_PAUSE_S + number % 17 / 1000)  # Keys must not keep step with the screen's frames.
            page.keyboard.press(key)
            waits.append(page.evaluate("took"))
        page.goto("about:blank")
    return waits


@contextmanager
def training(workspace: Workspace) -> Iterator[None]:
    run = workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=3600), "benchmark")
    while not workspace.runs.points(run):
        time.sleep(1)
    yield
    stage = workspace.runs.get(run.id).stage
    workspace.runs.cancel(run.id, "benchmark")
    if stage is not Stage.TRAINING:
        sys.exit("The run ended before the timing did, so that figure would be wrong.")
    time.sleep(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("frames", type=Path)
    parser.add_argument("--chromium", default=shutil.which("chromium"))
    arguments = parser.parse_args()
    waits: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = prepare(Path(scratch, "workspace"), arguments.zip, arguments.frames)
        print(f"{workspace.status().images:,} images")
        settings = ["--server.address=127.0.0.1", "--server.headless=true", "--browser.gatherUsageStats=false"]
        baseline: list[object] = ["streamlit", "run", Path(__file__).with_name("plain_page.py"), *settings]
        browser = playwright.chromium.launch(executable_path=arguments.chromium)
        with (
            serving([*baseline, "--", arguments.zip, Path(scratch, "plain.duckdb")], "--server.port") as plain,
            serving(["pvlabel", "serve", "--no-browser", "--workspace", workspace.root], "--port") as app,
        ):
            for _ in range(_ROUNDS):
                waits.setdefault("Plain Streamlit page", []).extend(timed(browser, plain, False, "1"))
                waits.setdefault("Classify", []).extend(timed(browser, app, True, "1"))
                with training(workspace):
                    waits.setdefault("Classify, while training", []).extend(timed(browser, app, True, "1"))
            waits["Masks, modules"] = timed(browser, f"{app}/masks", True, "Enter", 60)
            mask_by_threshold(workspace, range(1, workspace.status().images + 1))
            waits["Masks, frames"] = timed(browser, f"{app}/masks", True, "Enter", 60)
            with training(workspace):
                waits["Masks, frames, while training"] = timed(browser, f"{app}/masks", True, "Enter", 60)

    slow = {title: float(np.percentile(values, 95)) for title, values in waits.items()}
    for title, values in waits.items():
        print(f"{title}: {len(values)} keys, median {np.median(values):.1f} ms, 95th percentile {slow[title]:.1f} ms")
    print(f"Classify against the plain page: {slow['Classify'] / slow['Plain Streamlit page']:.2f} (at most 0.2)")
    print(f"While training against not: {slow['Classify, while training'] / slow['Classify']:.2f} (at most 2)")


if __name__ == "__main__":
    main()
