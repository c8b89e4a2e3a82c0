"""The plain way to find modules: cv2.matchTemplate at full resolution, and suppression, in the finder's windows."""

import cmath
import math
from collections.abc import Sequence

import cv2
import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.sheets import MODULE_PX, in_threads, upright
from pvlabel.plant.finding.mosaic.tiling import WINDOW_PX, window_starts
from pvlabel.thermal.straightening import Outline

_LEAST_MATCH, _MOST_IOU, _CAP_K = 0.5, 0.2, 8


def plainly_matched(raster: Raster, box: Sequence[int], angles_deg: Sequence[float]) -> list[Outline]:
    """Return the boxes of the matches. It has as many threads as the finder, and the cap."""
    x, y, width, height = box
    side, margin = math.ceil(WINDOW_PX * math.sqrt(width * height) / MODULE_PX), 2 * max(width, height)
    around = raster.read(x - margin, y - margin, width + 2 * margin, height + 2 * margin)
    usual, middle = float(np.nanmedian(around)), complex(*around.shape[::-1]) / 2
    templates = []
    for turn in (cmath.rect(1, -math.radians(angle_deg)) for angle_deg in angles_deg):
        cosine, sine = abs(turn.real), abs(turn.imag)
        shape = round(height * cosine + width * sine) + 4, round(width * cosine + height * sine) + 4
        templates.append(upright(np.nan_to_num(around - usual).clip(None, _CAP_K), middle, turn, shape))

    def search(start: complex) -> list[list[float]]:
        left, top = int(start.real) - margin, int(start.imag) - margin
        pixels = np.nan_to_num(raster.read(left, top, side + 2 * margin, side + 2 * margin) - usual).clip(None, _CAP_K)
        centres, matches = [], []
        for template in templates:
            scores = cv2.matchTemplate(pixels, template, cv2.TM_CCOEFF_NORMED)
            rows, columns = np.nonzero(scores >= _LEAST_MATCH)
            centres += (np.column_stack([columns, rows]) + np.divide(template.shape[::-1], 2)).tolist()
            matches += scores[rows, columns].tolist()
        kept = cv2.dnn.NMSBoxes([[*centre, width, height] for centre in centres], matches, _LEAST_MATCH, _MOST_IOU)
        own = [centres[at] for at in kept if all(margin <= value < margin + side for value in centres[at])]
        return [[left + across, top + down] for across, down in own]

    halves = np.array([(-width, -height), (width, -height), (width, height), (-width, height)]) / 2
    return [(halves + centre).tolist() for part in in_threads(search, window_starts(raster, side)) for centre in part]
