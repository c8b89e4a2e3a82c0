"""Run lengths as COCO and CVAT use them: background first, then defect and background in turn."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile

_LONGEST_NUMBER_BITS = 60


def runs_of(places: NDArray[np.intp], size: int) -> list[int]:
    """Return the runs of a row of ``size`` pixels, of which those at the ascending ``places`` are set."""
    starts = places[np.diff(places, prepend=-2) > 1]
    ends = places[np.diff(places, append=size + 1) > 1] + 1
    runs = np.diff(np.stack([starts, ends], axis=1).ravel(), prepend=0, append=size).tolist()
    return runs if runs[-1] else runs[:-1]


def expand(runs: Sequence[int], size: int) -> NDArray[np.bool_]:
    if any(run < 0 or run != int(run) for run in runs) or sum(runs) != size:
        raise BadFile(f"the run lengths of its mask do not add up to its {size:,} pixels. Export it again.")
    return np.repeat(np.arange(len(runs)) % 2 == 1, np.array(runs, dtype=np.int64))


def to_coco_text(runs: Sequence[int]) -> str:
    """Write each run, less the one two before it from the fourth on, in signed groups of five bits."""
    letters = []
    for at, run in enumerate(runs):
        number = run - runs[at - 2] if at > 2 else run
        while not -16 <= number < 16:
            letters.append(48 + 32 + number % 32)
            number //= 32
        letters.append(48 + number % 32)
    return bytes(letters).decode()


def from_coco_text(text: str) -> list[int]:
    runs: list[int] = []
    number = bits = 0
    for code in (ord(letter) - 48 for letter in text):
        if not 0 <= code < 64 or bits > _LONGEST_NUMBER_BITS:
            raise BadFile("the compressed run lengths of its mask are damaged. Export it again.")
        number, bits = number + ((code % 32) << bits), bits + 5
        if code < 32:
            number -= (code >= 16) << bits
            runs.append(number + runs[-2] if len(runs) > 2 else number)
            number = bits = 0
    if bits:
        raise BadFile("the compressed run lengths of its mask are cut short. Export it again.")
    return runs
