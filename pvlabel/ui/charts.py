"""The Plotly figures."""

from collections.abc import Sequence
from datetime import timedelta
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from pvlabel.store.models import ModelVersion
from pvlabel.store.session import Row
from pvmodels.examples import Split
from pvmodels.metrics import TITLES
from pvmodels.progress import Point

_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7"]
"""From Okabe and Ito's set, which colour-blind readers can tell apart."""


def show(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, config={"displayModeBar": False})


def _figure(traces: Sequence[Any], title: str, height: int = 280, **layout: Any) -> go.Figure:
    return go.Figure(traces).update_layout(
        title={"text": title, "font": {"size": 15}},
        height=height,
        colorway=_COLOURS,
        margin={"l": 0, "r": 0, "t": 60, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        **layout,
    )


def _as_text(name: str) -> str:
    """Keep Plotly from reading a user's name as markup. It does not know the entity for a quotation mark."""
    return escape(name, quote=False)


def loss_curve(points: Sequence[Point]) -> go.Figure:
    line = go.Scatter(x=[p.elapsed_s for p in points], y=[p.loss for p in points], mode="lines")
    return _figure([line], "Training loss", xaxis={"title": "seconds", "range": [0, points[-1].total_s]})


def validation_curve(points: Sequence[Point]) -> go.Figure:
    lines = [
        go.Scatter(x=[p.elapsed_s for p in seen], y=[p.validation[name] for p in seen], name=title, showlegend=True)
        for name, title in TITLES.items()
        if (seen := [point for point in points if name in point.validation])
    ]
    seconds = {"title": "seconds", "range": [0, points[-1].total_s * 1.02]}
    return _figure(lines, "On validation images", xaxis=seconds, yaxis={"range": [0, 1.03]})


def labels_by_class(rows: Sequence[Row]) -> go.Figure:
    names = [_as_text(row["name"]) for row in rows]
    bars = [go.Bar(y=names, x=[row[split] for row in rows], name=split.value, orientation="h") for split in Split]
    axes = {"yaxis": {"autorange": "reversed", "type": "category"}, "xaxis": {"title": "labels"}}
    return _figure(bars, "By class", max(380, 100 + 20 * len(rows)), barmode="stack", **axes)


def labels_over_time(rows: Sequence[Row]) -> go.Figure:
    lines = [
        go.Scatter(
            x=[row["minute"] for row in own],
            y=[row["total"] for row in own],
            name=kind,
            mode="lines+markers" if len(own) < 40 else "lines",
            line_shape="hv",
            showlegend=True,
        )
        for kind in ("labels", "masks")
        if (own := [row for row in rows if row["kind"] == kind])
    ]
    pad = max((max(r["minute"] for r in rows) - min(r["minute"] for r in rows)) / 30, timedelta(minutes=3))
    span = [min(row["minute"] for row in rows) - pad, max(row["minute"] for row in rows) + pad]
    return _figure(lines, "Over time", 380, xaxis={"title": "UTC", "range": span}, yaxis={"rangemode": "tozero"})


def version_scores(versions: Sequence[ModelVersion], split: Split) -> go.Figure:
    places = [f"{model.id}<br>n = {model.evaluation[split]['images']:,}" for model in versions]
    traces = []
    for name, title in TITLES.items():
        scores = [model.evaluation[split]["metrics"].get(name) for model in versions]
        if any(scores):
            bars = {
                "array": [score and score["high"] - score["value"] for score in scores],
                "arrayminus": [score and score["value"] - score["low"] for score in scores],
            }
            values = [score and score["value"] for score in scores]
            traces.append(go.Scatter(x=places, y=values, error_y=bars, name=title, mode="markers", marker_size=9))
    title = f"On {split} images, with 95 % intervals"
    return _figure(traces, title, 460, yaxis={"range": [0, 1.03]}, scattermode="group", scattergap=0.7, showlegend=True)


def confusion_matrix(classes: Sequence[str], counts: Sequence[Sequence[int]], title: str) -> go.Figure:
    """Colour each row by its own shares, so that a large class does not hide the small ones."""
    matrix = np.array(counts)
    used = np.flatnonzero(matrix.sum(axis=0) + matrix.sum(axis=1))
    matrix, names = matrix[np.ix_(used, used)], [_as_text(classes[index]) for index in used.tolist()]
    heatmap = go.Heatmap(
        z=matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1),
        x=names,
        y=names,
        text=[[f"{count:,}" if count else "" for count in row] for row in matrix],
        texttemplate="%{text}",
        textfont_size=11,
        hovertemplate="Labelled %{y}, predicted %{x}: %{text} (%{z:.0%} of the row)<extra></extra>",
        colorscale="Blues",
        zmin=0,
        zmax=1,
        showscale=False,
    )
    rows = {"title": "labelled", "autorange": "reversed", "type": "category"}
    return _figure([heatmap], title, 460, xaxis={"title": "predicted", "type": "category"}, yaxis=rows)
