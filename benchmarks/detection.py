"""Finding modules in synthetic orthomosaics that are textured with Raptor Maps' real module images.

python benchmarks/detection.py InfraredSolarModules.zip [--parts accuracy variety speed memory] [--keep FOLDER]

The finder was tuned on seeds below 100.
"""

import argparse
import json
import pickle
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from plain_matching import plainly_matched

from pvlabel.plant.finding.found import NothingFound, Raster
from pvlabel.plant.finding.in_mosaics import find_modules, propose
from pvlabel.plant.outlines import box_of
from pvlabel.plant.windows import InMemory
from pvlabel.synthetic.plant import PlantedModule, generate_plant
from pvlabel.synthetic.plant_faces import HEALTHY, LEVEL_C, Face, Texture
from pvlabel.synthetic.plant_pasted import Pasting, paste_plant
from pvlabel.synthetic.plant_scoring import Score, score
from pvlabel.thermal.mosaic import Mosaic
from pvlabel.thermal.straightening import Outline

_MODULES, _PASTED_MODULES, _LARGEST = 6857, 500, (40_000, 26_000)
_FINE_PX = 66, 112
"""A module at 1.5 cm a pixel, as in the orthomosaic study."""
_KELVIN_A_GRAY = 0.1
_HEAD = "| Modules | Missed | False | Recall | Precision | Worst offset | Very hot missed |\n" + "|---" * 8 + "|"
# A child's peak memory starts from its parent's, so a small process stands between this one and the command.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""
_VARIETY = {
    "Modules 8 K warmer than the ground": Pasting(),
    "10 K cooler": Pasting(warmer_k=-10),
    "As warm, each table turned up to 12°": Pasting(warmer_k=0, turn_deg=12, noise_k=0.4),
    "No gaps": Pasting(gap_px=0, warmer_k=3, angle_deg=8),
    "Gaps of 4 px": Pasting(gap_px=4, warmer_k=0, angle_deg=33),
    "Tables of one row": Pasting(rows=(1,), warmer_k=3, angle_deg=3),
    "Landscape": Pasting((40, 24), rows=(3, 4), warmer_k=3, angle_deg=17),
    "Modules of 7 × 12 px": Pasting((7, 12), 1, angle_deg=10),
    "90 × 150 px": Pasting((90, 150), 4, warmer_k=3, angle_deg=-12),
}


class Plants:
    def __init__(self, modules: Path, folder: Path) -> None:
        self.folder = folder
        with zipfile.ZipFile(modules) as archive:
            [name] = [name for name in archive.namelist() if name.endswith("/module_metadata.json")]
            rows = list(json.loads(archive.read(name)).values())
            files = [archive.read(name.replace("module_metadata.json", row["image_filepath"])) for row in rows]
        self._images = [(file, row["anomaly_class"]) for file, row in zip(files, rows, strict=True)]

    def texture(self, levelled: bool) -> Texture:
        """Half of the images are faulty. Levelled, each is as warm as the ground; otherwise it keeps its gray."""

        def face(rng: np.random.Generator) -> Face:
            file, class_name = self._images[rng.integers(len(self._images))]
            gray = np.asarray(cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_GRAYSCALE), np.float32)
            gray -= np.median(gray) if levelled else 160
            return Face((LEVEL_C + _KELVIN_A_GRAY * gray).astype(np.float32), class_name)

        return face

    def generated(self, seed: int, name: str = "", **options: Any) -> tuple[Path, list[PlantedModule]]:
        path = self.folder / f"synthetic-{seed}{name}.tif"
        if not (truth := path.with_suffix(".pickle")).exists():
            planted = generate_plant(path, _MODULES, seed, texture=self.texture(levelled=True), **options)
            truth.write_bytes(pickle.dumps(planted))
        return path, pickle.loads(truth.read_bytes())


def box_round_one(planted: Sequence[PlantedModule]) -> list[int]:
    """Return the upright box of a healthy module in the second table."""
    module = next(m for m in planted if m.class_name == HEALTHY and m.table > 1 and m.column > 2)
    return [round(value) for value in box_of(module.corners)]


def corners_of(box: Sequence[int]) -> Outline:
    x, y, width, height = box
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def detected(raster: Raster, box: Sequence[int] | None) -> list[Outline]:
    try:
        return [found.corners for found in find_modules(raster, [corners_of(box) if box else propose(raster)])]
    except NothingFound:
        return []


def print_row(title: str, planted: Sequence[PlantedModule], result: Score) -> None:
    print(
        f"| {title} | {len(planted):,} | {len(result.missed):,} | {len(result.false):,} | {100 * result.recall:.2f} % "
        f"| {100 * result.precision:.2f} % | {max(result.offsets, default=0):.2f} "
        f"| {sum(m.very_hot for m in result.missed)} of {sum(m.very_hot for m in planted)} |",
        flush=True,
    )


def accuracy(plants: Plants, seeds: Sequence[int]) -> None:
    print(f"| Plant {_HEAD}")
    for seed in seeds:
        path, planted = plants.generated(seed)
        with Mosaic(path) as mosaic:
            print_row(f"Seed {seed}", planted, score(planted, detected(mosaic, box_round_one(planted))))


def variety(plants: Plants, seeds: Sequence[int]) -> None:
    print(f"| Pasted plant, with a drawn and a proposed template {_HEAD}")
    for title, how in _VARIETY.items():
        pixels, planted = paste_plant(_PASTED_MODULES, seeds[0], how, plants.texture(levelled=False))
        drawn, proposed = (score(planted, detected(InMemory(pixels), box)) for box in (box_round_one(planted), None))
        both = Score(drawn.missed + proposed.missed, drawn.false + proposed.false, drawn.offsets + proposed.offsets)
        print_row(title, 2 * planted, both)


def speed(plants: Plants, seeds: Sequence[int]) -> None:
    for path, planted in (plants.generated(seeds[0]), plants.generated(seeds[0], "-fine", module_px=_FINE_PX)):
        print_race(path, planted)
        print_command(path, planted)


def print_race(path: Path, planted: Sequence[PlantedModule]) -> None:
    box = box_round_one(planted)
    finders = {
        "pvlabel": lambda mosaic: detected(mosaic, box),
        "Plain, upright only": lambda mosaic: plainly_matched(mosaic, box, [0]),
        "Plain, told the four blocks' angles": lambda mosaic: plainly_matched(mosaic, box, (0, 14, -27, 58)),
    }
    print("| Finder | Time | CPU time | Against pvlabel | Recall | Precision |\n" + "|---" * 6 + "|")
    times = []
    for title, finder in finders.items():
        with Mosaic(path) as mosaic:
            start, cpu_start = time.perf_counter(), time.process_time()
            found = finder(mosaic)
        times.append(time.perf_counter() - start)
        cpu_s, result = time.process_time() - cpu_start, score(planted, found)
        print(
            f"| {title} | {times[-1]:.1f} s | {cpu_s:.1f} s | {times[-1] / times[0]:.1f} × "
            f"| {100 * result.recall:.2f} % | {100 * result.precision:.2f} % |",
            flush=True,
        )


def memory(plants: Plants, seeds: Sequence[int]) -> None:
    print_command(*plants.generated(seeds[0], "-largest", module_px=_FINE_PX, size=_LARGEST))


def print_command(path: Path, planted: Sequence[PlantedModule]) -> None:
    """Run the whole command, which also copies the orthomosaic and cuts the modules into a new workspace."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch, Mosaic(path) as mosaic:
        output, template = Path(scratch, "found.geojson"), ",".join(map(str, box_round_one(planted)))
        command = ["detect", path, "--template", template, "--output", output, "--workspace", Path(scratch, "plant")]
        start = time.perf_counter()
        metered = [sys.executable, "-c", _METER, sys.executable, "-m", "pvlabel", *map(str, command)]
        cpu_s, peak_kib = map(float, subprocess.check_output(metered).split())
        seconds = time.perf_counter() - start
        result = score(planted, [each["properties"]["corners"] for each in json.loads(output.read_text())["features"]])
    print(
        f"\n`pvlabel detect` on {mosaic.width:,} × {mosaic.height:,} pixels: {seconds:.0f} s, "
        f"{cpu_s:.0f} s of CPU time, at most {peak_kib * 1024 / 1e9:.2f} GB, "
        f"{len(result.missed)} missed, {len(result.false)} false\n"
    )


def main() -> None:
    parts = {part.__name__: part for part in (speed, accuracy, variety, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", nargs="+", type=int, default=(101, 102, 103, 104, 105))
    parser.add_argument("--keep", type=Path, help="a folder that keeps the plants for the next run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        plants = Plants(arguments.modules, arguments.keep or Path(scratch))
        plants.folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.parts:
            parts[name](plants, arguments.seeds)
            print()


if __name__ == "__main__":
    main()
