"""What is kept of a model's answer for one image, and a file of those. Reading one does not import PyTorch."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pvmodels.examples import Floats, FrameLike, Kind
from pvmodels.uncertainty import margin_uncertainty, mask_uncertainty

if TYPE_CHECKING:
    from pvmodels.model import Model

Score = tuple[Floats, np.ndarray | None]
"""A classifier's probabilities and None, or a segmenter's one uncertainty and two maps: its mask and its doubt."""

_DOUBT_STEPS = 16
"""Few enough that a map of doubt compresses well."""


def score(model: "Model", frames: Sequence[FrameLike]) -> list[Score]:
    with model.quickly():
        answers = model.predict(frames) if frames else []
    return [_segmented(answer) if model.card.kind is Kind.SEGMENTER else (answer, None) for answer in answers]


def _segmented(probabilities: Floats) -> Score:
    steps = np.rint(margin_uncertainty(probabilities).clip(0, 1) * (_DOUBT_STEPS - 1))
    maps = np.stack([probabilities.argmax(axis=0), steps * (255 // (_DOUBT_STEPS - 1))]).astype(np.uint8)
    return np.array([mask_uncertainty(probabilities)], dtype=np.float32), maps


def write_scores(path: Path, scores: Sequence[Score]) -> None:
    arrays: dict[str, Any] = {f"maps{place}": maps for place, (_, maps) in enumerate(scores) if maps is not None}
    np.savez_compressed(path, values=np.stack([values for values, _ in scores]), **arrays)


def read_scores(path: Path) -> list[Score]:
    with np.load(path) as arrays:
        names = set(arrays.files)
        return [(row, arrays[f"maps{n}"] if f"maps{n}" in names else None) for n, row in enumerate(arrays["values"])]
