"""Inputs for a calibration. One that is left empty leaves the value to the files."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pvlabel.thermal.calibration import AS_STATED, STATED_UNITS, Calibration

_CAMERA = {
    "emissivity": "Emissivity",
    "distance_m": "Distance, m",
    "reflected_c": "Reflected, °C",
    "air_c": "Air, °C",
    "humidity_percent": "Humidity, %",
}
_VALUES = {"scale": "Scale", "offset": "Offset", "no_data": "No-data value"}


def _numbers(titles: Mapping[str, str], key: str, given: Calibration, stated: Calibration) -> dict[str, Any]:
    return {
        name: st.number_input(
            title,
            value=getattr(given, name),
            step=0.01,
            format="%g",
            placeholder="from the files"
            if getattr(stated, name) is None
            else f"{getattr(stated, name):.4g} in the file",
            key=f"{key}-{name}",
        )
        for name, title in titles.items()
    }


def camera_inputs(key: str, given: Calibration = AS_STATED, stated: Calibration = AS_STATED) -> Calibration:
    st.caption("For FLIR and DJI radiometric JPEGs.")
    with st.container(horizontal=True):
        return Calibration(**_numbers(_CAMERA, key, given, stated))


def value_inputs(key: str, given: Calibration = AS_STATED, stated: Calibration = AS_STATED) -> Calibration:
    st.caption("For TIFF, 16-bit PNG, .npy and tables: value × scale + offset is a temperature in this unit.")
    with st.container(horizontal=True):
        numbers = _numbers(_VALUES, key, given, stated)
        chosen = STATED_UNITS.index(given.unit) if given.unit else None
        unit = st.selectbox("Unit", STATED_UNITS, chosen, placeholder="from the files", key=f"{key}-unit")
    return Calibration(**numbers, unit=unit)
