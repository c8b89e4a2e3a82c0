"""What all figures share."""

from collections.abc import Sequence
from html import escape
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from pvmodels.metrics import Estimate

_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#888888"]
"""From Okabe and Ito's set, which colour-blind readers can tell apart. Dashes and symbols tell further series."""
_DASHES, _SYMBOLS = ("solid", "dash", "dot"), ("circle", "diamond", "cross")

BESIDE = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "font": {"size": 11}}
"""A legend of many entries."""


def figure(traces: Sequence[Any], title: str, height: int = 280, **layout: Any) -> go.Figure:
    return (
        go.Figure(traces)
        .update_layout(
            title={"text": title, "font": {"size": 15}},
            height=height,
            colorway=_COLOURS,
            margin={"l": 0, "r": 0, "t": 60, "b": 0},
            legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        )
        .update_layout(**layout)
    )


def as_text(name: str) -> str:
    """Keep Plotly from reading a user's name as markup. It does not know the entity for a quotation mark."""
    return escape(name, quote=False)


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def line(number: int) -> dict[str, Any]:
    return {"color": colour(number), "dash": _DASHES[number // len(_COLOURS) % len(_DASHES)]}


def marker(number: int) -> dict[str, Any]:
    return {"color": colour(number), "symbol": _SYMBOLS[number // len(_COLOURS) % len(_SYMBOLS)]}


def bars(scores: Sequence[Estimate | None]) -> dict[str, Any]:
    """Return Plotly's error bars for these intervals."""
    above, below = [s and s.high - s.value for s in scores], [s and s.value - s.low for s in scores]
    return {"array": above, "arrayminus": below, "thickness": 1, "width": 2}


def band(x: Sequence[float], low: Sequence[float], high: Sequence[float], number: int) -> go.Scatter:
    fill = "rgba({},{},{},0.2)".format(*hex_to_rgb(colour(number)))
    shape = {"x": [*x, *reversed(x)], "y": [*low, *reversed(high)], "fill": "toself", "fillcolor": fill}
    return go.Scatter(**shape, mode="none", hoverinfo="skip", showlegend=False)


def with_interval(score: Estimate | None, form: str = ".3f") -> str:
    return f"{score.value:{form}} ({score.low:{form}} to {score.high:{form}})" if score else "not measured"
