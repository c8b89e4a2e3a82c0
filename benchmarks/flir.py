"""Time FLIR decoding, from a file to °C, against a reader built on ExifTool and against flyr.

python benchmarks/flir.py FOLDER...

Needs ``exiftool`` on the PATH, and the flyr package.
"""

import argparse
import io
import json
import shutil
import statistics
import subprocess
import sys
import time
from base64 import b64decode
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flyr
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pvlabel import read_frame
from pvlabel.thermal import jpeg
from pvlabel.thermal.radiometry import Atmosphere, Planck, Scene, object_temperature_c
from pvlabel.thermal.readers import flir

Read = Callable[[Path], NDArray[Any]]

PLANCK = ["PlanckR1", "PlanckR2", "PlanckB", "PlanckF", "PlanckO"]
ATMOSPHERE = [f"AtmosphericTrans{name}" for name in ("Alpha1", "Alpha2", "Beta1", "Beta2", "X")]
SCENE = ["Emissivity", "ObjectDistance", "ReflectedApparentTemperature", "AtmosphericTemperature", "RelativeHumidity"]


def with_pvlabel(path: Path) -> NDArray[Any]:
    return read_frame(path).pixels


def with_flyr(path: Path) -> NDArray[Any]:
    return flyr.unpack(str(path)).celsius


def with_exiftool(path: Path) -> NDArray[Any]:
    """Use one process a file, where the usual readers start two, and our own arithmetic."""
    wanted = [f"-FLIR:{tag}" for tag in ("RawThermalImage", "RawThermalImageType", *PLANCK, *ATMOSPHERE, *SCENE)]
    command = ["exiftool", "-json", "-n", "-b", *wanted, str(path.absolute())]
    (tags,) = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    raw = np.asarray(Image.open(io.BytesIO(b64decode(tags["RawThermalImage"].removeprefix("base64:")))), np.uint16)
    planck, atmosphere, scene = ([float(tags[tag]) for tag in group] for group in (PLANCK, ATMOSPHERE, SCENE))
    scene[-1] *= 100
    raw = raw.byteswap() if tags["RawThermalImageType"] == "PNG" else raw
    return object_temperature_c(raw, Planck(*planck), Atmosphere(*atmosphere), Scene(*scene))


def flyr_reads(path: Path) -> bool:
    # It never returns from a little-endian file, so those are not even tried.
    start = b"".join(jpeg.read_header(path.read_bytes()).contents(jpeg.APP1, b"FLIR\0\1\0"))
    if int.from_bytes(start[21:25]) not in range(100, 200):
        return False
    try:
        with_flyr(path)
    except Exception:
        return False
    return True


def median_ms(readers: list[Read], path: Path, repeats: int) -> list[float]:
    """The readers take turns, so that a busy moment costs them alike."""
    times: list[list[float]] = [[] for _ in readers]
    for _ in range(repeats):
        for read, taken in zip(readers, times, strict=True):
            started = time.perf_counter()
            read(path)
            taken.append(1000 * (time.perf_counter() - started))
    return [statistics.median(taken) for taken in times]


def compare(name: str, other: Read, paths: list[Path], repeats: int, target: float) -> bool:
    if not paths:
        print(f"{name}: reads none of these files")
        return True
    # Also the warm-up.
    difference = max(float(np.nanmedian(np.abs(with_pvlabel(path) - other(path)))) for path in paths)
    ours, theirs = np.array([median_ms([with_pvlabel, other], path, repeats) for path in paths]).T
    ratio = theirs.sum() / ours.sum()
    print(
        f"{name}: {len(paths)} files, {theirs.mean():.2f} ms a file against pvlabel's {ours.mean():.2f} ms: "
        f"{ratio:.1f} times as fast (target {target:g}; worst file {(theirs / ours).min():.1f}). "
        f"Largest median difference {difference:.3f} K."
    )
    return bool(ratio >= target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--per-folder", type=int, default=8, help="files taken from each folder given")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    if not shutil.which("exiftool"):
        sys.exit("exiftool is not on the PATH. On Debian, install libimage-exiftool-perl.")
    paths = []
    for folder in options.folders:
        photos = sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".jpg", ".jpeg"))
        paths += [path for path in photos if flir.recognises(path.read_bytes())][: options.per_folder]
    if not paths:
        sys.exit("These folders hold no FLIR radiometric JPEG.")
    with np.errstate(all="ignore"):
        met = [
            compare("ExifTool", with_exiftool, paths, options.repeats, 10),
            compare("flyr", with_flyr, list(filter(flyr_reads, paths)), options.repeats, 1),
        ]
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
