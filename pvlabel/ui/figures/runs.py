"""A run's curves."""

from collections.abc import Sequence

import plotly.graph_objects as go

from pvlabel.ui.figures.style import figure
from pvmodels.metrics import TITLES
from pvmodels.progress import Point


def loss_curve(points: Sequence[Point]) -> go.Figure:
    line = go.Scatter(x=[p.elapsed_s for p in points], y=[p.loss for p in points], mode="lines")
    return figure([line], "Training loss", xaxis={"title": "seconds", "range": [0, points[-1].total_s]})


def validation_curve(points: Sequence[Point]) -> go.Figure:
    lines = [
        go.Scatter(x=[p.elapsed_s for p in seen], y=[p.validation[name] for p in seen], name=title, showlegend=True)
        for name, title in TITLES.items()
        if (seen := [point for point in points if name in point.validation])
    ]
    seconds = {"title": "seconds", "range": [0, points[-1].total_s * 1.02]}
    return figure(lines, "On validation images", xaxis=seconds, yaxis={"range": [0, 1.03]})
