"""streamlit-drawable-canvas: setting it up for a tool, and reading its shapes as strokes.

The canvas is a whole, odd multiple of the frame, so the middle of each frame pixel is the middle of
a canvas pixel. That lets the browser show the very pixels that a stroke will set. Its own colours
are codes for the mask classes, and are never seen.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import streamlit as st

from pvlabel.labelling.masks import MaskClass
from pvlabel.labelling.strokes import Point, Stroke
from pvlabel.store.images import Image

_CODES = {MaskClass.BACKGROUND: "#00ff00", MaskClass.HOTSPOT: "#ff0000", MaskClass.SNAIL_TRAIL: "#0000ff"}
_CLASSES = {colour: int(value) for value, colour in _CODES.items()}
_ABOUT_PX = 800
_CURVE_STEPS = 4


def canvas_scale(image: Image) -> int:
    return 2 * (_ABOUT_PX // (2 * max(image.width, image.height))) + 1


def show_canvas(key: str, image: Image, value: MaskClass, brush_px: float | None) -> None:
    """Mount an empty canvas: a brush of this width, or the polygon tool if there is none."""
    from streamlit_drawable_canvas import st_canvas  # Importing it outside a Streamlit run raises.

    scale = canvas_scale(image)
    st_canvas(
        key=key,
        width=image.width * scale,
        height=image.height * scale,
        drawing_mode="polygon" if brush_px is None else "freedraw",
        stroke_width=0 if brush_px is None else brush_px * scale,
        stroke_color=_CODES[value],
        fill_color=_CODES[value],
        update_streamlit=False,  # Its own sending lags by 200 ms, so canvas_bridge.js sends for it.
    )


def strokes_on_canvas(key: str, image: Image) -> tuple[Stroke, ...] | None:
    """Return what the canvas sent last, or None if it is not on the page."""
    if key not in st.session_state:
        return None
    drawing = (st.session_state[key].get("drawing") or {}).get("raw") or {}
    return read_strokes(drawing.get("objects", []), canvas_scale(image))


def read_strokes(objects: Sequence[Mapping[str, Any]], scale: int) -> tuple[Stroke, ...]:
    """Turn Fabric.js objects into strokes. A polygon counts as soon as it shows, closed or not."""
    strokes = []
    for shape in objects:
        corners = [(p["x"], p["y"]) for p in shape["points"]] if "points" in shape else _flattened(shape["path"])
        points = tuple((x / scale, y / scale) for x, y in corners)
        if not shape.get("fill"):
            strokes.append(Stroke(_CLASSES[shape["stroke"]], points, shape["strokeWidth"] / scale))
        elif len(points) >= 3:
            strokes.append(Stroke(_CLASSES[shape["fill"]], points))
    return tuple(strokes)


def _flattened(path: Sequence[Sequence[Any]]) -> Iterator[Point]:
    x = y = 0.0
    for command, *numbers in path:
        if command == "Q":
            bend_x, bend_y, end_x, end_y = numbers
            for t in (step / _CURVE_STEPS for step in range(1, _CURVE_STEPS)):
                a, b, c = (1 - t) ** 2, 2 * t * (1 - t), t**2
                yield a * x + b * bend_x + c * end_x, a * y + b * bend_y + c * end_y
        if numbers:
            x, y = numbers[-2:]
            yield x, y
