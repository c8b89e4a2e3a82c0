"""The app with 1,000,000 synthetic images against the app with 18,000, taking turns in one run. Linux only.

python benchmarks/million.py FOLDER [--rounds N]

The two workspaces are built in the folder once. Each run works on copies of them.
"""

import argparse
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from crowded import crowded
from visitor import Visitor, visiting

_SIZES = (18_000, 1_000_000)
_PAGES = sorted(path.stem for path in (Path(__file__).parents[1] / "pages").glob("*.py"))
_BATCH, _MASKS = 16, 4
_MOST_TIMES, _MOST_MB = 3, 2000

Times = dict[str, list[tuple[float, float]]]
"""For each action, its seconds on the clock and on the app's processor."""


def one_round(visitor: Visitor, times: Times) -> None:
    """Label a batch, save some masks and then open every page, so that no page finds the labels as it last saw them."""

    @contextmanager
    def timed(action: str) -> Iterator[None]:
        clock, cpu = time.perf_counter(), visitor.cpu_s()
        yield
        times[action].append((time.perf_counter() - clock, visitor.cpu_s() - cpu))

    with timed("Take a batch"):
        cards = visitor.take("classify", _BATCH)
    for card in cards:
        with timed("Save a label"):
            visitor.label(card)
    for card in visitor.take("mask", _MASKS):
        with timed("Save a mask"):
            visitor.save_mask(card)
    for page in _PAGES:
        with timed(f"Open {page.title()}"):
            visitor.open(page)


def show(title: str, small: Times, large: Times) -> float:
    """Print the means, and return the largest ratio on the clock."""
    print(f"\n{title}\n\n| | {_SIZES[0]:,} images | {_SIZES[1]:,} images | Ratio | In processor time |")
    print("|---|---:|---:|---:|---:|")
    ratios = []
    for action in small:
        few, many = (1000 * np.mean(times[action], axis=0) for times in (small, large))
        ratios.append(many[0] / few[0])
        cpu = f"{many[1]:,.0f} / {few[1]:,.0f} ms = {many[1] / few[1]:.1f}"
        print(f"| {action} | {few[0]:,.0f} ms | {many[0]:,.0f} ms | {ratios[-1]:.1f} | {cpu} |")
    return max(ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=32, help="32 include a new ordering of the queue")
    arguments = parser.parse_args()
    built = [crowded(arguments.folder, size) for size in _SIZES]
    with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch, ExitStack() as stack:
        visitors = [stack.enter_context(visiting(shutil.copytree(root, Path(scratch, root.name)))) for root in built]
        first: list[Times] = [defaultdict(list) for _ in _SIZES]
        later: list[Times] = [defaultdict(list) for _ in _SIZES]
        for number in range(1 + arguments.rounds):
            for visitor, times in zip(visitors, later if number else first, strict=True):
                one_round(visitor, times)
        peaks = [visitor.peak_mb() for visitor in visitors]
    show("The first time after the app starts", *first)
    worst = show(f"The mean of the next {arguments.rounds} rounds", *later)
    print(f"\nThe app's peak memory: {peaks[0]:,.0f} MB and {peaks[1]:,.0f} MB")
    if worst > _MOST_TIMES or peaks[1] > _MOST_MB:
        raise SystemExit(f"Over the limit of {_MOST_TIMES} times and {_MOST_MB:,} MB.")


if __name__ == "__main__":
    main()
