"""Measuring what lies at a place of a grid, as seen from each of its four sides."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.plant.finding.mosaic.edges import edge_field, slopes
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.sheets import in_threads
from pvlabel.plant.finding.mosaic.spots import Spots
from pvlabel.plant.finding.mosaic.tiling import Tiling
from pvlabel.thermal.frame import Pixels

_DEPTHS = np.s_[2:11]
"""From a patch's border: from just outside the module to just inside it."""
_INSET_PX = 8
_WHOLE = 0.8
_FEATURES = 4 * 9 + 25

Looks = NDArray[np.void]
LOOK = np.dtype([("sides", "f4", (4, _FEATURES)), ("level", "f4"), ("peak", "f4"), ("match", "f4"), ("whole", bool)])


def looks_at(tiling: Tiling, pattern: Pattern, spots: Spots) -> Looks:
    # Conjugated and turned, they sort row by row, as the file does.
    windows, members = np.unique(1j * tiling.starts_of(spots["centre"]).conj(), return_inverse=True)

    def look(window: int) -> Looks:
        centres, headings = (spots[name][members == window] for name in ("centre", "heading"))
        return _measured(tiling.showing(centres).patches(centres, headings, pattern.patch_shape), pattern)

    looks = np.empty(len(spots), LOOK)
    for window, part in enumerate(in_threads(look, range(len(windows)))):
        looks[members == window] = part
    # Shadows fall to one side, so it matters which way a side faces.
    facing = spots["heading"][:, None] * np.array([-1, 1, -1j, 1j])
    looks["sides"][..., -2:] = np.dstack([facing.real, facing.imag])
    return looks


def _measured(patches: Pixels, pattern: Pattern) -> Looks:
    count, _, columns = patches.shape
    inset = min(_INSET_PX, columns // 2 - 2)
    inside = np.s_[:, inset:-inset, inset:-inset]
    looks = np.empty(count, LOOK)
    values = np.sort(patches[inside].reshape(count, -1), axis=1)
    known = np.isfinite(values).sum(axis=1)
    low, level, high, peak = np.nan_to_num(
        [values[np.arange(count), (share * known).astype(int)] for share in (0.15, 0.5, 0.85, 0.99)]
    )
    looks["level"], looks["peak"], looks["whole"] = level, peak, known >= _WHOLE * values.shape[1]
    relief = (patches - level[:, None, None]).reshape(-1, columns) / np.float32(pattern.clear_slope)
    right, down = slopes(relief)
    looks["match"] = pattern.matches(edge_field(right, down, 1)[..., 0].reshape(count, *pattern.lines.shape))
    relief = np.asarray(cv2.patchNaNs(relief, 0))
    grain, twist = cv2.Laplacian(relief, -1), cv2.Sobel(down, -1, 1, 0, scale=1 / 8)
    relief, right, down, grain, twist = (
        np.reshape(np.asarray(part, np.float32), patches.shape) for part in (relief, right, down, grain, twist)
    )
    unflattened = relief, relief.transpose(0, 2, 1)
    stripes = [np.abs(np.diff(part[inside].mean(axis=1), n)).mean(axis=1) for part in unflattened for n in (2, 3)]
    relief, right, down = (part / (np.abs(part) + soft) for part, soft in ((relief, 6), (right, 1), (down, 1)))
    texture = [_lower_half(np.abs(part[inside])) for part in (right, down, grain, twist)]
    common = [
        *(np.log(part + 1e-4) for part in (*texture, *stripes)),
        *(texture[3] / (part + 1e-4) for part in (texture[2], texture[0] + texture[1])),
        texture[0] / (texture[0] + texture[1] + 1e-4),
        np.arcsinh((high - low) / pattern.clear_slope),
        np.log(
            np.abs(right[inside].mean(axis=1)).mean(axis=1) / (np.abs(right[inside]).mean(axis=(1, 2)) + 1e-4) + 0.1
        ),
        np.log(np.abs(down[inside].mean(axis=2)).mean(axis=1) / (np.abs(down[inside]).mean(axis=(1, 2)) + 1e-4) + 0.1),
        level,
    ]
    turned = relief.transpose(0, 2, 1), down.transpose(0, 2, 1), right.transpose(0, 2, 1)
    for axis, (heights, inward, along) in enumerate(((relief, right, down), turned)):
        for end, sign in enumerate((1, -1)):
            strips = [part[:, inset:-inset, ::sign][..., _DEPTHS] for part in (heights, inward, along)]
            profiles = strips[0].mean(axis=1), sign * strips[1].mean(axis=1), np.abs(strips[2]).mean(axis=1)
            sharp = np.diff(strips[1], axis=2)
            straight = [
                np.abs(profiles[1]).max(axis=1),
                np.log(0.1 + (np.abs(sharp.mean(axis=1)) / (sharp.std(axis=1) + 0.01)).max(axis=1)),
                np.log(0.1 + (np.abs(profiles[1]) / (strips[1].std(axis=1) + 0.02)).max(axis=1)),
            ]
            creases = _creases(unflattened[axis][:, inset:-inset, ::sign])
            looks["sides"][:, 2 * axis + end, :-2] = np.column_stack([*profiles, *straight, *creases, *common])
    return looks


def _creases(relief: Pixels) -> list[Pixels]:
    """Return how the whole of a left side bends. A module's frame bends inside its edge, and a hole does not."""
    strip = np.sort(relief[..., :16], axis=1)
    bends = np.diff(strip[:, strip.shape[1] // 2], 2)
    depths = [np.abs(bends[:, first:end]).mean(axis=1) for first, end in ((2, 6), (5, 9), (6, 10), (7, 14))]
    sharpest = np.abs(np.diff(bends[:, 2:8])).max(axis=1)
    return [np.arcsinh(2 * bends[:, 1:10]), *(np.log(0.02 + part) for part in (*depths, sharpest))]


def _lower_half(values: Pixels) -> Pixels:
    """Return the mean of the smaller half of each picture, which a hot spot leaves alone."""
    flat = values.reshape(len(values), -1)
    return np.sort(flat, axis=1)[:, : flat.shape[1] // 2].mean(axis=1)
