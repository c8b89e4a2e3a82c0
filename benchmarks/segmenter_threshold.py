"""The baseline for segmenters: a pixel is a defect if it is so much warmer than the median around it."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.labelling.masks import MaskClass
from pvmodels.examples import Example, Floats

_WINDOWS_PX = (7, 11, 15, 21, 31, 45, 61, 91)
_FLOORS = (0, 70, 90, 97)
_THRESHOLDS_K = np.geomspace(0.25, 16, 37)


@dataclass(frozen=True)
class Rule:
    delta_t_k: float
    window_px: int
    floor: int
    """The pixel must also reach this percentile of the frame, which keeps the rule off the cooler ground."""

    def finds(self, temperature_c: Floats) -> np.ndarray:
        around_c = _median_c(temperature_c, self.window_px)
        return (temperature_c - around_c >= self.delta_t_k) & _is_warm(temperature_c, self.floor)


@dataclass(frozen=True)
class Threshold:
    hotspot: Rule
    snail_trail: Rule

    @classmethod
    def tuned(cls, examples: Sequence[Example]) -> "Threshold":
        """Take the rule with the best hotspot IoU, then the best for snail trails among the pixels it leaves."""
        hotspot = _best_rule(examples, MaskClass.HOTSPOT, [np.ones(e.truth.shape, bool) for e in examples])
        return cls(hotspot, _best_rule(examples, MaskClass.SNAIL_TRAIL, [~hotspot.finds(e.pixels) for e in examples]))

    def mask(self, temperature_c: Floats) -> np.ndarray:
        found = [rule.finds(temperature_c) for rule in (self.hotspot, self.snail_trail)]
        return np.select(found, [MaskClass.HOTSPOT, MaskClass.SNAIL_TRAIL])


def _median_c(temperature_c: Floats, window_px: int) -> Floats:
    """OpenCV takes wide medians of 8 bits only, so the frame's extremes are clipped to keep the steps fine."""
    low, high = np.percentile(temperature_c[::4, ::4], [1, 99])
    step = (high - low) / 255
    levels = ((temperature_c - low) / step).clip(0, 255).round().astype(np.uint8)
    return np.asarray(cv2.medianBlur(levels, window_px) * step + low, np.float32)


def _is_warm(temperature_c: Floats, floor: int) -> np.ndarray:
    return temperature_c >= np.percentile(temperature_c[::4, ::4], floor)


def _best_rule(examples: Sequence[Example], mark: MaskClass, free: Sequence[np.ndarray]) -> Rule:
    found, hits = np.zeros((2, len(_WINDOWS_PX), len(_FLOORS), len(_THRESHOLDS_K)))
    for example, open_to_it in zip(examples, free, strict=True):
        for row, window_px in enumerate(_WINDOWS_PX):
            around_c = _median_c(example.pixels, window_px)
            delta_t_k = example.pixels - around_c
            for column, floor in enumerate(_FLOORS):
                allowed = open_to_it & _is_warm(example.pixels, floor)
                for counts, where in ((found, allowed), (hits, allowed & (example.truth == mark))):
                    counts[row, column] += where.sum() - np.searchsorted(np.sort(delta_t_k[where]), _THRESHOLDS_K)
    iou = hits / (found - hits + sum(int((example.truth == mark).sum()) for example in examples))
    window, level, threshold = np.unravel_index(iou.argmax(), iou.shape)
    return Rule(round(float(_THRESHOLDS_K[threshold]), 2), _WINDOWS_PX[window], _FLOORS[level])
