"""Twenty experts store 10,000 labels during training and a backup. Fails if one is lost, doubled or misplaced.

python benchmarks/team.py
"""

import argparse
import asyncio
import io
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.async_api import async_playwright
from team_experts import Expert, Script, label_in_browser, open_classify, striped
from workbench import serving

from pvlabel.importing.decoding import Sorter
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.store.labels import Answer, Label, Source
from pvlabel.store.runs import Stage
from pvlabel.training.runs import Plan
from pvlabel.ui.tickets import ticket_for
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

_SEEDED = 1000
_Span = tuple[float, float]
_Given = Counter[tuple[str, int, int]]


def _png(number: int) -> bytes:
    Image.fromarray(striped(number)).save(data := io.BytesIO(), "PNG")
    return data.getvalue()


def prepare(root: Path, images: int) -> Workspace:
    """Import synthetic images, label some by a rule, and deploy a quick classifier for the queue to go by."""
    workspace = Workspace(root, create=True, synthetic=True)
    entries = [Entry("synthetic", f"{n}.png", f"{n}.png", partial(_png, n)) for n in range(1, images + 1)]
    names = workspace.importer.import_entries(entries, Sorter(Outcome()))[:_SEEDED]
    workspace.labels.record([Label(n.image_id, Answer.CLASS, 1 + n.image_id % 8, "", Source.SYNTHETIC) for n in names])
    workspace.runs.wait(workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=2), "benchmark").id)
    return workspace


def command(root: Path, *arguments: object) -> _Span:
    began, words = time.time(), [*map(str, arguments), "--workspace", str(root)]
    done = subprocess.run([sys.executable, "-m", "pvlabel", *words], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"pvlabel {' '.join(words)} failed: {done.stderr}")
    return began, time.time()


def keep_training(workspace: Workspace, begun: threading.Event, over: threading.Event) -> list[_Span]:
    """Press Retrain whenever no run is going, and return when each was."""
    spans = []
    while not over.is_set():
        run, began = workspace.runs.start(Plan(Kind.CLASSIFIER, budget_s=3600), "benchmark"), time.time()
        while not over.wait(2) and (run := workspace.runs.get(run.id)).active:
            if not begun.is_set() and workspace.runs.points(run):
                begun.set()
        spans.append((began, time.time()))
        begun.set()
        workspace.runs.cancel(run.id, "benchmark")
        if (run := workspace.runs.wait(run.id)).stage is Stage.FAILED:
            raise RuntimeError(run.message)
    return spans


async def label(
    workspace: Workspace, url: str, browsing: Sequence[Expert], scripted: Sequence[Expert], chromium: str
) -> tuple[list[_Span], _Span]:
    """Have everyone label, and return when the runs were going, and when the backup was."""
    port, begun, over = int(url.rpartition(":")[2]), threading.Event(), threading.Event()
    scripts = [Script(port, ticket_for(workspace.store.secret, expert.name), expert) for expert in scripted]
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(len(scripts) + 4))

    async def back_up() -> _Span:
        while sum(len(e.given) for e in browsing) < sum(e.labels for e in browsing) / 4:
            await asyncio.sleep(0.2)
        return await asyncio.to_thread(command, workspace.root, "backup", workspace.root.with_name("backup.zip"))

    async with async_playwright() as playwright:
        pages = []
        for expert in browsing:
            browser = await playwright.chromium.launch(executable_path=chromium)
            pages.append(await browser.new_page(viewport={"width": 1366, "height": 768}))
            await open_classify(pages[-1], url, expert)
        training = asyncio.create_task(asyncio.to_thread(keep_training, workspace, begun, over))
        try:
            for script in scripts:
                await asyncio.to_thread(script.refill)
            await asyncio.to_thread(begun.wait, 600)
            backup = asyncio.create_task(back_up())
            await asyncio.gather(
                *map(label_in_browser, pages, browsing), *(asyncio.to_thread(s.label) for s in scripts)
            )
        finally:
            over.set()
        return await training, await backup


def stored(workspace: Workspace) -> _Given:
    """Return each label from a page as its author, the number in its image's file name, and its class."""
    with workspace.store.database.read() as db:
        rows = db.rows(
            "SELECT author, file, class_id FROM labels JOIN images ON images.id = image_id WHERE author <> ''"
        )
    return Counter((row["author"], int(Path(row["file"]).stem), row["class_id"]) for row in rows)


def given(experts: Sequence[Expert], saved_by: float | None = None) -> _Given:
    """An expert's answers are acknowledged in the order of their keys."""
    counts = [None if saved_by is None else sum(saved < saved_by for _, saved in e.saves) for e in experts]
    return Counter((e.name, *answer) for e, count in zip(experts, counts, strict=True) for answer in e.given[:count])


def in_ms(title: str, seconds: Sequence[float]) -> str:
    median, slow, worst = 1000 * np.percentile(seconds or [np.nan], [50, 95, 100])
    return f"{title}: {len(seconds):,} keys, median {median:,.0f} ms, 95th percentile {slow:,.0f}, worst {worst:,.0f}"


def report(browsing: Sequence[Expert], scripted: Sequence[Expert], runs: Sequence[_Span], backup: _Span) -> bool:
    """Print the latency, and return whether labels were stored during both a run and the backup."""
    saves = [save for expert in (*browsing, *scripted) for save in expert.saves]
    in_runs = [saved - pressed for pressed, saved in saves if any(a < saved < b for a, b in runs)]
    in_backup = [saved - pressed for pressed, saved in saves if backup[0] < saved < backup[1]]
    took_s = max(saved for _, saved in saves) - min(saves)[0]
    print(f"{len(browsing)} browsers and {len(scripted)} scripts: {len(saves) / took_s:.0f} labels a second")
    print(f"Labelling took {took_s:.0f} s, with {len(runs)} run(s) and a backup of {backup[1] - backup[0]:.0f} s")
    print(in_ms("Key to next image, browsers", [wait for expert in browsing for wait in expert.waits_s]))
    print(in_ms("Key to next image, scripts", [wait for expert in scripted for wait in expert.waits_s]))
    print(in_ms("Key to saved, browsers", [saved - pressed for e in browsing for pressed, saved in e.saves]))
    print(in_ms("Key to saved, all", [saved - pressed for pressed, saved in saves]))
    print(in_ms("Key to saved, during a run", in_runs))
    print(in_ms("Key to saved, during the backup", in_backup))
    return bool(in_runs and in_backup)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experts", type=int, default=20)
    parser.add_argument("--browsers", type=int, default=4, help="how many of the experts use Chromium")
    parser.add_argument("--labels", type=int, default=10_000)
    parser.add_argument("--pause", type=float, default=0.3, help="mean seconds between an expert's keys")
    parser.add_argument("--chromium", default=shutil.which("chromium"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        workspace = prepare(Path(scratch, "workspace"), _SEEDED + arguments.labels + 100 * arguments.experts)
        keys = {item.key: item.id for item in workspace.classes.every() if item.key and item.key.isdigit()}
        each = -(-arguments.labels // arguments.experts)
        experts = [Expert(f"expert-{n}", each, arguments.pause, keys) for n in range(1, arguments.experts + 1)]
        browsing, scripted = experts[: arguments.browsers], experts[arguments.browsers :]
        with serving(["pvlabel", "serve", "--no-browser", "--workspace", workspace.root], "--port") as url:
            runs, backup = asyncio.run(label(workspace, url, browsing, scripted, arguments.chromium))
        command(Path(scratch, "restored"), "restore", Path(scratch, "backup.zip"))
        meant, found, backed_up = given(experts), stored(workspace), stored(Workspace(Path(scratch, "restored")))

    overlapped = report(browsing, scripted, runs, backup)
    faults = {
        "lost": (meant - found).total(),
        "doubled": sum(count - 1 for count in found.values()),
        "on the wrong image, or with the wrong class or author": len(found.keys() - meant.keys()),
        "saved before the backup and not in it": (given(experts, saved_by=backup[0]) - backed_up).total(),
        "in the backup and never given": (backed_up - meant).total(),
    }
    print(f"{meant.total():,} labels given, {found.total():,} stored, {backed_up.total():,} in the backup")
    print("; ".join(f"{count} {fault}" for fault, count in faults.items()))
    if not overlapped:
        sys.exit("No label was stored during a run, or none during the backup. Ask for more labels.")
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main()
