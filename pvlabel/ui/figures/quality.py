"""Where a model is right and wrong."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from pvlabel.insight.answers import ClassScore
from pvlabel.insight.curves import Band, Curve
from pvlabel.insight.drift import USUAL, Drift
from pvlabel.insight.insight import Map
from pvlabel.ui.figures.style import BESIDE, as_text, bars, colour, figure, line, marker, with_interval
from pvmodels.metrics import Counts

_WHOLE = [-0.02, 1.02]


def by_class(scores: Sequence[ClassScore], titles: Mapping[str, str], title: str, unit: str = "") -> go.Figure:
    names = [as_text(f"{found.name}, n = {found.support:,}{unit}") for found in scores]
    traces = []
    for key, name in titles.items():
        values = [found.scores[key] for found in scores]
        x = [value and value.value for value in values]
        traces.append(go.Scatter(y=names, x=x, error_x=bars(values), name=name, mode="markers", orientation="h"))
    axes = {"xaxis": {"range": _WHOLE}, "yaxis": {"autorange": "reversed", "type": "category", "showgrid": False}}
    return figure(traces, title, max(300, 110 + 34 * len(scores)), scattermode="group", scattergap=0.3, **axes)


def confusion_matrix(classes: Sequence[str], counts: Counts, title: str) -> go.Figure:
    """Colour each row by its own shares, so that a large class does not hide the small ones.

    A heat map cannot be clicked, so a clear marker lies on each cell that has a count, with its row and column.
    """
    used = np.flatnonzero(counts.sum(axis=0) + counts.sum(axis=1))
    matrix, names = counts[np.ix_(used, used)], [as_text(classes[index]) for index in used.tolist()]
    shares, (rows, columns) = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1), np.nonzero(matrix)
    text = [[f"{count:,}" if count else "" for count in row] for row in matrix]
    colours = {"colorscale": "Blues", "zmin": 0, "zmax": 1, "showscale": False, "hoverinfo": "skip"}
    heatmap = go.Heatmap(z=shares, x=names, y=names, text=text, texttemplate="%{text}", textfont_size=11, **colours)
    cells = go.Scatter(
        x=[names[at] for at in columns],
        y=[names[at] for at in rows],
        customdata=np.stack([used[rows], used[columns], matrix[rows, columns]], axis=1).tolist(),
        hovertemplate="Labelled %{y}, predicted %{x}: %{customdata[2]:,}<extra></extra>",
        mode="markers",
        marker={"symbol": "square", "size": min(60, 320 // len(names)), "color": "rgba(0,0,0,0)"},
        showlegend=False,
    )
    fixed = {"type": "category", "fixedrange": True, "showgrid": False}
    xaxis = fixed | {"title": "predicted", "range": [-0.5, len(names) - 0.5]}
    yaxis = fixed | {"title": "labelled", "range": [len(names) - 0.5, -0.5]}
    return figure([heatmap, cells], title, max(300, 110 + 34 * len(names)), xaxis=xaxis, yaxis=yaxis)


def curves(found: Sequence[Curve], title: str, x: str, y: str) -> go.Figure:
    traces = [
        go.Scatter(
            x=curve.x,
            y=curve.y,
            name=as_text(f"{curve.name}: {with_interval(curve.area, '.2f')}"),
            hovertemplate=f"{x} %{{x:.2f}}, {y} %{{y:.2f}}, n = {curve.positives:,}",
            mode="lines",
            line=line(number) | {"width": 1.5},
        )
        for number, curve in enumerate(found)
    ]
    axes = {"xaxis": {"title": x, "range": _WHOLE}, "yaxis": {"title": y, "range": _WHOLE}}
    return figure(traces, title, 380, legend=BESIDE, showlegend=True, **axes)


def reliability(bands: Sequence[Band], title: str) -> go.Figure:
    ideal = go.Scatter(x=[0, 1], y=[0, 1], mode="lines", name="as sure as it is right", line=line(6) | {"dash": "dot"})
    found = go.Scatter(
        x=[band.confidence for band in bands],
        y=[band.right.value for band in bands],
        error_y=bars([band.right for band in bands]),
        text=[f"n = {band.images:,}" for band in bands],
        mode="lines+markers",
        name="measured",
        line=line(0),
    )
    axes = {"xaxis": {"title": "confidence", "range": _WHOLE}, "yaxis": {"title": "share right", "range": _WHOLE}}
    return figure([ideal, found], title, 380, **axes)


def embedding_map(found: Map, labelled: set[int]) -> go.Figure:
    traces = []
    for number, name in enumerate(sorted(set(found.predicted))):
        own = [at for at, predicted in enumerate(found.predicted) if predicted == name]
        ids = [found.ids[at] for at in own]
        traces.append(
            go.Scatter(
                x=found.places[own, 0],
                y=found.places[own, 1],
                customdata=[[image_id, "labelled" if image_id in labelled else "not labelled"] for image_id in ids],
                hovertemplate="Image %{customdata[0]}, %{customdata[1]}",
                name=as_text(name),
                mode="markers",
                marker=marker(number)
                | {"size": [5 if image_id in labelled else 9 for image_id in ids], "line_width": 0},
            )
        )
    title, hidden = (
        f"{len(found.ids):,} training images, by predicted class. Small points are labelled",
        {"visible": False},
    )
    return figure(traces, title, 520, legend=BESIDE, showlegend=True, dragmode="lasso", xaxis=hidden, yaxis=hidden)


def strangers_by_flight(drifts: Sequence[Drift]) -> go.Figure:
    trace = go.Bar(
        y=[as_text(f"{drift.flight}, n = {drift.images:,}") for drift in drifts],
        x=[drift.strangers.value for drift in drifts],
        error_x=bars([drift.strangers for drift in drifts]),
        marker_color=[colour(5 if drift.flagged else 0) for drift in drifts],
        orientation="h",
    )
    axes = {"xaxis": {"range": [0, 1.02], "tickformat": ".0%"}, "yaxis": {"autorange": "reversed", "type": "category"}}
    chart = figure([trace], "Images unlike any that the model trained on", 130 + 28 * len(drifts), **axes)
    return chart.add_vline(
        USUAL, line_dash="dot", line_color=colour(6), annotation_text="usual", annotation_position="top"
    )
