"""Running an exported graph in ONNX Runtime, against the model that it came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import onnxruntime

from pvmodels.errors import ModelError
from pvmodels.examples import Floats, Kind
from pvmodels.model import Model
from pvmodels.preprocessing import UNITS
from pvmodels.segmenters.tiles import TILE_PX
from pvmodels.statistics.severity import Grader

TOLERANCE = 1e-3

_SHAPES = [(40, 24), (24, 40), (13, 9), (61, 97), (150, 260), (TILE_PX + 60, 20)]
_LEVEL_AND_CONTRAST = {"celsius": (40, 2), "counts": (8000, 60), "gray": (140, 8)}


@dataclass(frozen=True)
class _Frame:
    pixels: Floats
    unit: str


def session_of(data: bytes) -> onnxruntime.InferenceSession:
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4  # Failures reach the caller as exceptions.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"])


def largest_difference(data: bytes, model: Model, members: Floats) -> float:
    """Return how far the graph's answers are from the model's, on made-up frames of every unit and many sizes."""
    frames = list(_frames(model.card.kind))
    try:
        session = session_of(data)
        answers = [session.run(None, {"frame": f.pixels, "unit": np.array(UNITS.index(f.unit))}) for f in frames]
    except Exception as error:  # ONNX Runtime's exceptions have no base of their own.
        raise ModelError(
            f"ONNX Runtime cannot run this model ({str(error).strip()}). Export one of another recipe, "
            "or use `pvlabel predict`."
        ) from error
    pairs = []
    for frame, answer, probabilities in zip(frames, answers, model.predict(frames), strict=True):
        pairs.append((answer[0], np.tensordot(members, probabilities, 1)))
        if isinstance(model, Grader) and model.grades:
            pairs.append((np.nan_to_num(answer[1], nan=-1), np.nan_to_num(model.severities([frame])[0], nan=-1)))
    return float(np.max([abs(found - wanted).max() if found.shape == wanted.shape else 1 for found, wanted in pairs]))


def _frames(kind: Kind) -> Iterator[_Frame]:
    rng = np.random.default_rng(0)
    shapes = _SHAPES if kind is Kind.SEGMENTER else [shape for shape in _SHAPES for _ in UNITS]
    for number, ((height, width), unit) in enumerate(zip(shapes, cycle(UNITS))):
        pattern = rng.normal(0, 0.2, (height, width)) + np.linspace(-1, 1, width)
        pattern[height // 4 : height // 3 + 1, width // 2 : 2 * width // 3] += rng.uniform(0, 10)
        if number % 2:
            pattern[:2, :3] = np.nan
        level, contrast = _LEVEL_AND_CONTRAST[unit]
        yield _Frame((level + contrast * pattern).astype(np.float32), unit)
