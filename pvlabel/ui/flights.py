"""The flights of a workspace, and correcting their temperatures."""

from collections.abc import Sequence

import streamlit as st

from pvlabel.frames import calibration_from_json
from pvlabel.reporting import counted
from pvlabel.store.session import Row
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.reading import DJI, READERS
from pvlabel.ui.calibration import camera_inputs, value_inputs
from pvlabel.ui.tasks import is_busy, start_task
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_UNITS = {"celsius": "°C", "counts": "sensor counts", "gray": "gray levels"}


def counts_warnings(workspace: Workspace, user: str) -> None:
    """Say which images have no temperatures yet, and exactly how to get them."""
    kinds = workspace.flights.without_celsius()
    with st.container():
        for kind in kinds:
            images, flights = counted(kind["images"], "image is", "images are"), kind["flights"]
            where = " and ".join(flights) if len(flights) < 3 else f"{len(flights)} flights"
            # The advice is our own text, in which backticks mark commands.
            advice = "`".join(part if n % 2 else plain(part) for n, part in enumerate(kind["advice"].split("`")))
            here = "" if kind["reader"] == DJI else " The Flights tab takes the same values."
            st.warning(f"In {plain(where)}, {images} not in °C. {advice}{here}")
        waiting = any(kind["reader"] == DJI for kind in kinds)
        if waiting and st.button("Look for the DJI converter again", disabled=is_busy(user)):
            start_task(user, workspace.flights.convert)


def flights_table(flights: Sequence[Row]) -> None:
    rows = [
        {
            "Flight": flight["flight"],
            "Images": flight["images"],
            "Cut from a frame": flight["modules"],
            "Labelled": flight["labelled"],
            "With a mask": flight["masked"],
            "With a position": flight["with_position"],
            "With irradiance": flight["with_irradiance"],
            "Pixels are": ", ".join(_UNITS[unit] for unit in flight["units"]),
            "Range": "" if flight["min_c"] is None else f"{flight['min_c']:.1f} to {flight['max_c']:.1f} °C",
            "Corrections": ", ".join(f"{k} {v}" for correction in flight["corrections"] for k, v in correction.items()),
        }
        for flight in flights
    ]
    st.dataframe(rows, hide_index=True)


def correction_form(workspace: Workspace, flights: Sequence[Row], user: str) -> None:
    measured = {flight["flight"]: flight for flight in flights if flight["example"] is not None}
    if not measured:
        return
    st.subheader("Correct a flight's temperatures")
    flight = measured[st.selectbox("Flight to correct", measured, width=420)]
    given = calibration_from_json(workspace.image(flight["example"]).calibration)
    stated, key = workspace.flights.stated(flight["example"]), f"correct-{flight['flight']}-{given}"
    with st.form("correct"):
        usable = {name for reader in flight["readers"] for name in READERS[reader].settings}
        wanted = camera_inputs(key, given, stated) if "emissivity" in usable else AS_STATED
        if "scale" in usable:
            wanted = wanted.over(value_inputs(key, given, stated))
        st.caption(
            "Labels, masks and the original files stay as they are. An empty field goes back to the files' value."
        )
        if st.form_submit_button("Apply", type="primary", disabled=is_busy(user)):
            start_task(user, lambda progress: workspace.flights.correct(flight["flight"], wanted, user, True, progress))
