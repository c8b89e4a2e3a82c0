"""The speed and memory of an import, as ratios within one run. Linux and macOS only.

python benchmarks/importing.py InfraredSolarModules.zip FOLDER_OF_FLIR_FRAMES
"""

import argparse
import io
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import pyarrow as pa
from PIL import Image

from pvlabel.thermal.reading import read_frame
from pvlabel.workspace import Workspace

ROUNDS = 5
DECODERS: dict[str, Callable[[bytes], object]] = {
    "Pillow": lambda data: np.asarray(Image.open(io.BytesIO(data))),
    "OpenCV": lambda data: cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED),
}


def bare_loop_s(source: Path, decode: Callable[[bytes], object]) -> float:
    started = time.perf_counter()
    with zipfile.ZipFile(source) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".jpg"):
                decode(archive.read(member))
    return time.perf_counter() - started


def import_here(source: Path, root: Path) -> None:
    """Import into a new workspace with no app running, and print what it took."""
    pa.array([0])  # Arrow loads pandas on first use. Loading libraries is timed on neither side.
    started = time.perf_counter()
    outcome = Workspace(root, create=True).importer.import_paths([source], "benchmark")
    seconds = time.perf_counter() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": seconds, "images": outcome.imported, "peak_mb": peak_mb}))


def import_apart(source: Path, scratch: Path) -> dict[str, float]:
    """Import in a new process, so that its peak memory is its own."""
    os.sync()  # The writes of the round before are not this one's to pay for.
    command = [sys.executable, __file__, "--child", str(source), tempfile.mkdtemp(dir=scratch)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def tenth_of(source: Path, output: Path) -> Path:
    with zipfile.ZipFile(source) as whole, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as part:
        for member in whole.infolist()[::10]:
            part.writestr(member.filename, whole.read(member))
    return output


def copies_of(frames: list[Path], times: int, output: Path) -> Path:
    """Write each frame several times, each copy with one other raw value, so that none is a duplicate."""
    output.mkdir()
    for number, path in enumerate(frames):
        data, raw = path.read_bytes(), read_frame(path).raw
        assert raw is not None
        at = data.index(raw[0].astype("<u2").tobytes())
        for copy in range(times):
            (output / f"{number}-{copy}.jpg").write_bytes(data[:at] + bytes([data[at] ^ copy]) + data[at + 1 :])
    return output


def compare(title: str, few: dict[str, float], many: dict[str, float]) -> None:
    for run in (few, many):
        print(
            f"{run['images']:,} {title}: {1000 * run['seconds'] / run['images']:.2f} ms each, {run['peak_mb']:.0f} MB"
        )
    slower = (many["seconds"] / many["images"]) / (few["seconds"] / few["images"])
    print(
        f"  time per image × {slower:.2f}, peak memory × {many['peak_mb'] / few['peak_mb']:.2f} (target: 1.5 or less)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("frames", type=Path, help="a folder of Zenmuse XT frames")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        import_here(arguments.zip, arguments.frames)
        return
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        rounds = [
            (import_apart(arguments.zip, scratch), {n: bare_loop_s(arguments.zip, d) for n, d in DECODERS.items()})
            for _ in range(ROUNDS)
        ]
        import_s = statistics.median(run["seconds"] for run, _ in rounds)
        for name in DECODERS:
            bare_s = statistics.median(bare[name] for _, bare in rounds)
            print(f"Import {import_s:.2f} s, bare {name} loop {bare_s:.2f} s: × {import_s / bare_s:.1f} (target: 5)")
        compare("modules", import_apart(tenth_of(arguments.zip, scratch / "tenth.zip"), scratch), rounds[-1][0])
        frames = sorted(arguments.frames.rglob("*.jpg"))
        compare("frames", *(import_apart(copies_of(frames, n, scratch / f"x{n}"), scratch) for n in (1, 10)))


if __name__ == "__main__":
    main()
