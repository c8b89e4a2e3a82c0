"""Find modules in real frames, and compare them with model-labelled centres.

python benchmarks/frame_detection.py FOLDER [--empty FILE...] [--overlays DIR]

FOLDER holds the frames named in frame_model_labels.json. Each flight is searched with one template at a time.
"""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel import read_frame
from pvlabel.plant.finding.found import Found, NothingFound
from pvlabel.plant.finding.in_frames import Pattern, find_modules, pattern_of, propose
from pvlabel.thermal.frame import Pixels

Points = NDArray[np.float64]

LABELS = Path(__file__).with_name("frame_model_labels.json")
TARGETS = {"xt2": 0.98, "m3t": 0.90}
MOST_OFF = 0.25
"""How far an outline's centre may be from the label, as a share of its shorter side."""
SLOPPINESS = 0.15


@dataclass(frozen=True)
class Labelled:
    name: str
    held_out: bool
    pixels: Pixels
    whole: Points
    nearly_whole: Points
    boxes: Points
    """The corners of upright boxes round a few modules."""


def labelled_frames(folder: Path) -> Iterator[Labelled]:
    for name, labels in json.loads(LABELS.read_text())["frames"].items():
        whole, nearly = (np.reshape(labels[key], (-1, 2)) for key in ("whole", "nearly_whole"))
        boxes = np.array([[(x, y), (x + w, y), (x + w, y + h), (x, y + h)] for x, y, w, h in labels["boxes"]], float)
        yield Labelled(name, labels["held_out"], read_frame(folder / name).pixels, whole, nearly, boxes)


def warped(frame: Labelled, degrees: float = 0, scale: float = 1, mirror: bool = False) -> Labelled:
    """Return the frame on a canvas that holds all of it, without data in the corners."""
    height, width = frame.pixels.shape
    linear = cv2.getRotationMatrix2D((0, 0), degrees, scale)[:, :2] * (-1 if mirror else 1, 1)
    rim = np.array([(0, 0), (width, 0), (width, height), (0, height)]) @ linear.T
    shift, size = -rim.min(axis=0), np.ptp(rim, axis=0).round().astype(int).tolist()
    matrix = np.column_stack([linear, shift + linear.sum(axis=1) / 2 - 0.5])
    pixels = cv2.warpAffine(frame.pixels, matrix, size, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
    pixels[cv2.warpAffine(np.ones_like(frame.pixels), matrix, size) < 0.5] = np.nan
    whole, nearly, boxes = (points @ linear.T + shift for points in (frame.whole, frame.nearly_whole, frame.boxes))
    return replace(frame, pixels=pixels, whole=whole, nearly_whole=nearly, boxes=boxes)


def noisy(frame: Labelled) -> Labelled:
    noise = np.random.default_rng(0).normal(0, 0.02 * _span(frame), frame.pixels.shape)
    return replace(frame, pixels=(frame.pixels + noise).astype(np.float32))


def blurred(frame: Labelled) -> Labelled:
    return replace(frame, pixels=cv2.GaussianBlur(frame.pixels, (0, 0), 1.5).astype(np.float32))


def with_faults(frame: Labelled) -> Labelled:
    """Heat a fifth of the modules by the frame's whole span: all over, by a substring, a cell, or in patchwork."""
    random, heat = np.random.default_rng(0), np.zeros_like(frame.pixels)
    found = find_modules(frame.pixels, [pattern_of(frame.pixels, frame.boxes[0].tolist())])
    rows, columns = np.indices((12, 6))
    for n, at in enumerate(random.permutation(len(found))[: len(found) // 5]):
        cells = [rows >= 0, columns < 2, rows + columns == 0, random.random(rows.shape) < 0.5][n % 4] * _span(frame)
        corners = np.array(found[at].corners, np.float32) - 0.5
        first, second = np.linalg.norm(np.diff(corners[:3], axis=0), axis=1)
        face = np.pad(np.kron(cells if first < second else cells.T, np.ones((5, 5), np.float32)), 1)
        flat = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32) * face.shape[::-1] - 0.5
        heat += cv2.warpPerspective(face, cv2.getPerspectiveTransform(flat.astype("f"), corners), heat.shape[::-1])
    return replace(frame, pixels=frame.pixels + cv2.GaussianBlur(heat, (0, 0), 0.8))


def _span(frame: Labelled) -> float:
    return float(np.ptp(np.percentile(frame.pixels, (1, 99))))


CHANGES: dict[str, Callable[[Labelled], Labelled]] = {
    "mirrored, turned 90°": partial(warped, degrees=90, mirror=True),
    "turned 20°": partial(warped, degrees=20),
    "turned 135°": partial(warped, degrees=135),
    "half size": partial(warped, scale=0.5),
    "double size": partial(warped, scale=2),
    "black is hot": lambda frame: replace(frame, pixels=-frame.pixels),
    "noisy": noisy,
    "blurred": blurred,
    "synthetic faults": with_faults,
}


def patterns(frame: Labelled, sloppy: bool) -> Iterator[Pattern | None]:
    """Yield a pattern for each box, or None for one that is refused. A sloppy box has each side moved."""
    random = np.random.default_rng(0)
    for box in frame.boxes:
        moves = random.uniform(-SLOPPINESS, SLOPPINESS, (2, 2)) * np.ptp(box, axis=0) * sloppy
        pattern = None
        with suppress(NothingFound):
            pattern = pattern_of(frame.pixels, (box + moves[[[0, 0], [1, 0], [1, 1], [0, 1]], [0, 1]]).tolist())
        yield pattern


def proposed(pixels: Pixels) -> Pattern | None:
    with suppress(NothingFound):
        return pattern_of(pixels, propose(pixels))
    return None


def score(frame: Labelled, found: list[Found]) -> Counter[str]:
    """Count as wrong whatever is no labelled module: ground, a module cut by the frame, or a misplaced outline."""
    labels = np.concatenate([frame.whole, frame.nearly_whole])
    hit = np.zeros(len(labels), bool)
    for corners in np.array([module.corners for module in found]):
        off = np.linalg.norm(labels - corners.mean(axis=0), axis=1)
        hit[off.argmin()] |= off.min() < MOST_OFF * np.linalg.norm(np.diff(corners, axis=0), axis=1).min()
    whole, nearly = np.split(hit, [len(frame.whole)])
    counts = {"found": whole.sum(), "whole": len(whole), "rim found": nearly.sum(), "rim": len(nearly)}
    return Counter({key: int(count) for key, count in (counts | {"wrong": len(found) - hit.sum()}).items()})


def overlay(frame: Labelled, found: list[Found], path: Path) -> None:
    low, high = np.nanpercentile(frame.pixels, (1, 99))
    gray = (np.nan_to_num((frame.pixels - low) / (high - low)).clip(0, 1) * 255).astype(np.uint8)
    picture = cv2.cvtColor(cv2.resize(gray, None, fx=2, fy=2), cv2.COLOR_GRAY2BGR)
    cv2.polylines(picture, [(2 * np.array(module.corners)).astype(np.int32) for module in found], True, (0, 0, 255))
    for x, y in (2 * frame.whole).astype(int).tolist():
        cv2.circle(picture, (x, y), 3, (255, 100, 0), -1)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(".png", picture)[1].tobytes())


def trial(title: str, frames: list[Labelled], templates: list[Pattern | None], overlays: Path | None) -> Counter[str]:
    totals = {frame.held_out: Counter[str]() for frame in frames}
    started = time.process_time()
    for frame in frames:
        for template in templates:
            found = find_modules(frame.pixels, [template] if template else [])
            totals[frame.held_out] += score(frame, found)
        if overlays:
            overlay(frame, found, overlays / title / f"{Path(frame.name).stem}.png")
    parts = [
        f"{'held out' if held_out else 'tuned on'} {n['found']}/{n['whole']}, rim {n['rim found']}/{n['rim']}, "
        f"wrong {n['wrong']}".ljust(44)
        for held_out, n in totals.items()
    ]
    seconds = (time.process_time() - started) / len(frames) / len(templates)
    print(f"  {title:22}{''.join(parts)}{seconds:.2f} s of CPU a frame", flush=True)
    return sum(totals.values(), Counter())


def in_empty_frames(paths: list[Path], template: Pattern) -> None:
    frames = {path.name: read_frame(path).pixels for path in paths}
    found = {name: len(modules) for name, pixels in frames.items() if (modules := find_modules(pixels, [template]))}
    offered = [name for name, pixels in frames.items() if proposed(pixels)]
    print(f"{len(frames)} frames without modules: found {found or 'none'}, a template proposed in {offered or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--overlays", type=Path, metavar="DIR", help="write pictures of the outlines here")
    parser.add_argument("--tuning", action="store_true", help="leave out the held-out frames")
    parser.add_argument("--empty", type=Path, nargs="+", default=[], metavar="FILE", help="frames without modules")
    options = parser.parse_args()
    every = [frame for frame in labelled_frames(options.folder) if not (options.tuning and frame.held_out)]
    met = True
    for flight, target in TARGETS.items():
        frames = [frame for frame in every if frame.name.startswith(flight)]
        print(f"{flight} (target {target:.0%})")
        for title, templates in {
            "proposed": [proposed(frame.pixels) for frame in frames],
            "close boxes": [pattern for frame in frames for pattern in patterns(frame, sloppy=False)],
            "sloppy boxes": [pattern for frame in frames for pattern in patterns(frame, sloppy=True)],
        }.items():
            total = trial(title, frames, templates, options.overlays)
            met &= total["found"] >= target * total["whole"] and not (flight == "xt2" and total["wrong"])
        for title, change in CHANGES.items():
            changed = [change(frame) for frame in frames]
            trial(title, changed, [proposed(changed[0].pixels)], options.overlays)
    if options.empty:
        in_empty_frames(options.empty, pattern_of(every[0].pixels, every[0].boxes[0].tolist()))
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
