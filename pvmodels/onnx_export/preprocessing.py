"""``Preprocessing``, step for step, on one frame whose size is known only when the graph runs."""

import numpy as np

from pvmodels.errors import ModelError
from pvmodels.onnx_export.filters import FILTERS
from pvmodels.onnx_export.graph import Value
from pvmodels.onnx_export.resizing import resized
from pvmodels.preprocessing import UNITS, Preprocessing


def channels_of(preprocessing: Preprocessing, frame: Value, unit: Value) -> Value:
    """Return channels by rows by columns."""
    pixels = _filled(frame)
    if preprocessing.picture:
        pixels = _picture(pixels, unit, preprocessing.filters)
    if preprocessing.size is not None:
        pixels = resized(_upright(pixels), *preprocessing.size)
    if preprocessing.picture:
        mean, deviation = (np.reshape(values, (-1, 1, 1)) for values in (preprocessing.mean, preprocessing.deviation))
        return (pixels / 255 - mean) / deviation

    ordered, count = in_order(pixels)
    relative = pixels - ordered.take(count / 2)
    precise = relative.to(np.float64)
    centred = precise - precise.reduce("Mean")
    spread = (centred * centred).reduce("Mean").op("Sqrt").to(np.float32).at_least(1e-3)
    scales = frame.graph.constant([preprocessing.scales.get(name, (1, 0, np.inf)) for name in UNITS]).take(unit)
    contrast, level, levels = (scales.take(at) for at in range(3))
    contrast = contrast.where(levels < np.inf, spread * 2)
    first, *others = (part.with_axes(0) for part in (relative / contrast, relative / spread, (pixels - level) / levels))
    return first.op("Concat", *others, axis=0)


def has_data(pixels: Value) -> Value:
    return pixels.op("Abs") < np.inf


def in_order(pixels: Value) -> tuple[Value, Value]:
    """Return the pixels that have data, rising and followed by a zero for each that has none, and their number."""
    flat = pixels.reshape(-1)
    known = has_data(flat)
    ordered = flat.where(known, np.inf).op("TopK", flat.op("Shape", dtype=np.int64), largest=0)
    return ordered.where(has_data(ordered), 0), known.to(np.int64).reduce("Sum")


def _filled(frame: Value) -> Value:
    ordered, count = in_order(frame)
    return frame.where(has_data(frame), ordered.take(count / 2))


def _picture(pixels: Value, unit: Value, filters: list[str]) -> Value:
    shifted = pixels - pixels.reduce("Min")
    gain = (255 / shifted.reduce("Max").to(np.float64).at_least(1e-6)).to(np.float32)
    pixels = pixels.where(unit.equals(UNITS.index("gray")), shifted * gain)
    for name in filters:
        if name not in FILTERS:
            raise ModelError(f"This model's filter {name!r} has no ONNX form. Export a model of another recipe.")
        pixels = FILTERS[name](pixels.clip(0, 255).op("Round"))
    return pixels


def _upright(pixels: Value) -> Value:
    height, width = pixels.side(0), pixels.side(1)
    flat = pixels.op("Transpose").reshape(-1).where(width > height, pixels.reshape(-1))
    return flat.reshape(height.at_least(width), height.at_most(width))
