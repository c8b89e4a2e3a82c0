"""What is kept of a model's answer for one image, and a file of those. Reading one does not import PyTorch."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pvmodels.examples import Floats, FrameLike, Kind
from pvmodels.uncertainty import margin_uncertainty, mask_uncertainty

if TYPE_CHECKING:
    from pvmodels.model import Model


class Score(NamedTuple):
    values: Floats
    """A classifier's probabilities, or a segmenter's one uncertainty."""
    maps: np.ndarray | None = None
    """A segmenter's mask and its doubt."""
    embedding: Floats | None = None


_DOUBT_STEPS = 16
"""Few enough that a map of doubt compresses well."""


def score(model: "Model", frames: Sequence[FrameLike]) -> list[Score]:
    if not frames:
        return []
    with model.quickly():
        if model.card.kind is Kind.SEGMENTER:
            return [_segmented(answer) for answer in model.predict(frames)]
        return [Score(row, None, embedding) for row, embedding in zip(*model.describe(frames), strict=True)]


def _segmented(probabilities: Floats) -> Score:
    steps = np.rint(margin_uncertainty(probabilities).clip(0, 1) * (_DOUBT_STEPS - 1))
    maps = np.stack([probabilities.argmax(axis=0), steps * (255 // (_DOUBT_STEPS - 1))]).astype(np.uint8)
    return Score(np.array([mask_uncertainty(probabilities)], dtype=np.float32), maps)


def write_scores(path: Path, scores: Sequence[Score]) -> None:
    arrays: dict[str, Any] = {f"maps{n}": found.maps for n, found in enumerate(scores) if found.maps is not None}
    embeddings = np.array([found.embedding for found in scores if found.embedding is not None])
    np.savez_compressed(path, values=np.stack([found.values for found in scores]), embeddings=embeddings, **arrays)


def read_scores(path: Path) -> list[Score]:
    with np.load(path) as arrays:
        if len(embeddings := arrays["embeddings"]):
            return [Score(row, None, embedding) for row, embedding in zip(arrays["values"], embeddings, strict=True)]
        return [Score(row, arrays[f"maps{n}"]) for n, row in enumerate(arrays["values"])]
