"""Reading a request's fields. Each raises ValueError or TypeError for one that is malformed."""

import math
from typing import Any

Body = dict[str, Any]

MOST_CARDS = 200


def whole(value: Any, most: int = 2**31 - 1) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise ValueError(f"{value!r} is not a whole number from 0 to {most}")
    return value


def wholes(values: Any) -> list[int]:
    return [whole(value) for value in values]


def text(value: Any) -> str:
    """Return text that can be stored: half of a cut emoji becomes a question mark."""
    if not isinstance(value, str):
        raise TypeError(f"{value!r} is not text")
    return value.encode(errors="replace").decode()


def point(value: Any) -> tuple[float, float]:
    x, y = map(float, value)
    if not math.isfinite(x + y):
        raise ValueError(f"{value!r} is not a point")
    return x, y
