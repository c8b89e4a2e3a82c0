"""Putting a figure on a page."""

from typing import Any, Literal

import plotly.graph_objects as go
import streamlit as st

_CONFIG = {"displayModeBar": False}


def show(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, config=_CONFIG)


def selected(figure: go.Figure, key: str, mode: Literal["points", "lasso"]) -> list[Any]:
    """Show a figure, and return the ``customdata`` of the points that the user has selected in it."""
    event = st.plotly_chart(figure, key=key, config=_CONFIG, on_select="rerun", selection_mode=mode)
    return [point["customdata"] for point in event["selection"]["points"] if "customdata" in point]
