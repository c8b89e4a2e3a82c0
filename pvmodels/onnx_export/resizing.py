"""OpenCV's area and linear resizing, as a matrix of weights for each axis. ONNX's own Resize has no area mode."""

import numpy as np

from pvmodels.onnx_export.graph import Value

_SLIVER = 1e-3
"""OpenCV leaves out a pixel of which less than this is covered."""


def resized(pixels: Value, height: int, width: int) -> Value:
    """Resize by area if the frame has more pixels than the target, and linearly otherwise."""
    rows, columns = pixels.side(0), pixels.side(1)
    by_area = rows * columns > height * width
    shrinks = (rows > height - 1).op("And", columns > width - 1)
    down, across = (_weights(old, new, by_area, shrinks) for old, new in ((rows, height), (columns, width)))
    return (down @ pixels.to(np.float64) @ across.op("Transpose")).to(np.float32)


def _weights(old: Value, new: int, by_area: Value, shrinks: Value) -> Value:
    """Return how much of each old pixel (columns) goes into each new one (rows)."""
    source, length = old.range().to(np.float64), old.to(np.float64)
    target = old.graph.constant(np.arange(new)[:, None], np.float64)
    growth = new / length
    scale = growth.inverse()
    start = target * scale

    covered = (start + scale).at_most(source + 1) - start.at_least(source)
    area = covered.where(covered > _SLIVER, 0) / scale

    # If either axis grows, OpenCV's area mode blends two neighbours on both, by where their border falls.
    first = start.op("Floor")
    beyond = (target + 1 - (first + 1) * growth).at_least(0)
    position = (first + (beyond - beyond.op("Floor"))).where(by_area, (target + 0.5) * scale - 0.5)
    linear = (1 - (position.clip(0, length - 1) - source).op("Abs")).at_least(0)
    return area.where(by_area.op("And", shrinks), linear)
