"""How the labels and the models grow."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import plotly.graph_objects as go

from pvlabel.insight.forecast import MORE_LABELS, Forecast, Milestone
from pvlabel.simulation.curves import Curve
from pvlabel.store.models import ModelVersion
from pvlabel.store.session import Row
from pvlabel.ui.figures.style import as_text, band, bars, figure, line
from pvmodels.examples import Split
from pvmodels.metrics import TITLES, Estimate


def labels_by_class(rows: Sequence[Row]) -> go.Figure:
    names = [as_text(row["name"]) for row in rows]
    stacks = [go.Bar(y=names, x=[row[split] for row in rows], name=split.value, orientation="h") for split in Split]
    axes = {"yaxis": {"autorange": "reversed", "type": "category"}, "xaxis": {"title": "labels"}}
    return figure(stacks, "By class", max(380, 100 + 20 * len(rows)), barmode="stack", **axes)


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
    return figure(lines, "Over time", 380, xaxis={"title": "UTC", "range": span}, yaxis={"rangemode": "tozero"})


def version_scores(versions: Sequence[ModelVersion], split: Split) -> go.Figure:
    places = [f"{model.id}<br>n = {model.evaluation[split]['images']:,}" for model in versions]
    traces = []
    for name, title in TITLES.items():
        scores = [(found := model.evaluation[split]["metrics"].get(name)) and Estimate(**found) for model in versions]
        if any(scores):
            values = [score and score.value for score in scores]
            traces.append(
                go.Scatter(x=places, y=values, error_y=bars(scores), name=title, mode="markers", marker_size=9)
            )
    title = f"On the {split} images of their day, with 95 % intervals"
    return figure(traces, title, 320, yaxis={"range": [0, 1.03]}, scattermode="group", scattergap=0.7, showlegend=True)


def learning_curve(points: Sequence[Milestone], ahead: Forecast | None, title: str) -> go.Figure:
    points = sorted(points, key=lambda point: point.train_images)
    traces = [
        go.Scatter(
            x=[point.train_images for point in points],
            y=[point.score.value for point in points],
            error_y=bars([point.score for point in points]),
            text=[as_text(f"{point.model_id}, {point.recipe}, n = {point.images:,}") for point in points],
            hovertemplate="%{y:.3f}: %{text}<extra></extra>",
            mode="lines+markers",
            name="measured, with 95 % intervals",
        )
    ]
    if ahead:
        x, now = [ahead.start.train_images, ahead.train_images], ahead.start.score.value
        guess = {"name": f"forecast for {MORE_LABELS} more labels", "line": line(1) | {"dash": "dash"}, "mode": "lines"}
        traces += [band(x, [now, now + ahead.gain.low], [now, now + ahead.gain.high], 1)]
        traces += [go.Scatter(x=x, y=[now, now + ahead.gain.value], **guess)]
    axes = {"xaxis": {"title": "training images", "rangemode": "tozero"}, "yaxis": {"range": [0, 1.03]}}
    return figure(traces, title, 360, showlegend=True, **axes)


def simulated_curves(curves: Mapping[str, Curve], title: str) -> go.Figure:
    traces = []
    for number, (name, curve) in enumerate(curves.items()):
        mean = go.Scatter(x=curve.labels, y=curve.mean, name=name, line=line(number), mode="lines+markers")
        traces += [band(curve.labels, curve.lowest, curve.highest, number), mean]
    spent = {"title": "labels spent, with those on validation and test", "rangemode": "tozero"}
    return figure(traces, title, 600, xaxis=spent, showlegend=True, template="plotly_white", margin={"t": 90})
