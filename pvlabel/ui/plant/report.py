"""The Plant page's report: its terms, the findings, and the downloads."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.exchange.text import guard_cell
from pvlabel.files import scratch_folder
from pvlabel.plant.report import wording
from pvlabel.plant.report.caveats import caveats
from pvlabel.plant.report.formats import FORMATS
from pvlabel.plant.report.report import Ranked, Report
from pvlabel.plant.report.summary import headline
from pvlabel.plant.report.terms import LONGEST_CURRENCY, LONGEST_NAME, Conditions
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_MOST_FLIGHTS = 6
_MOST_IMAGES = 100_000
"""A report holds all its modules in memory."""
_PLANT = {
    "module_w": "Module rating, W",
    "yield_kwh_kwp": "Yield, kWh per kWp a year",
    "tariff_per_kwh": "Tariff a kWh",
}
_BANDS = {"medium_from_k": "Medium severity from, K", "high_from_k": "High severity from, K"}
_THRESHOLDS = {
    "spot_class_2_from_k": "IEC class 2 for a spot from, K",
    "area_class_2_from_k": "IEC class 2 for a module or substring from, K",
    "spot_class_3_above_k": "IEC class 3 above, K",
    "irradiance_exponent": "Exponent for scaling ΔT to 1000 W/m²",
    "least_irradiance_w_m2": "Warn of irradiance under, W/m²",
    "most_wind_km_h": "Warn of wind over, km/h",
    "most_pixel_cm": "Warn of pixels over, cm",
    "warm_module_from_k": "Check a module warmer than its neighbours by, K",
}


@st.fragment
def report_tab(workspace: Workspace, user: str) -> None:
    every = workspace.inspection.flights()
    chosen = st.multiselect("Flights in the report", every, placeholder="All") if len(every) > 1 else []
    _terms_form(workspace, chosen or every, user)
    size = sum(flight["images"] for flight in workspace.flights.overview() if flight["flight"] in (chosen or every))
    if size > _MOST_IMAGES:
        st.info(
            f"These flights have {size:,} images, and this page reports on up to {_MOST_IMAGES:,}. "
            "Choose fewer flights, or use `pvlabel report`."
        )
        return
    try:
        report = workspace.inspection.report(chosen)
    except PvlabelError as error:
        st.info(plain(str(error)))
        return
    with st.container(horizontal=True, gap="large"):
        for value, what in headline(report).figures:
            st.metric(what[0].upper() + what[1:], plain(value), width="content")
    with st.container(horizontal=True):
        for suffix, kind in FORMATS.items():
            data = partial(_written, workspace, chosen, suffix)
            st.download_button(kind.name, data, f"report{suffix}", kind.media_type, on_click="ignore", type="primary")
    if warnings := caveats(report):
        st.warning("\n".join(f"- {plain(text)}" for text in warnings))
    for title, ranked in (("Findings", report.numbered_findings), ("To be checked", report.numbered_suspects)):
        if ranked:
            st.subheader(title)
            st.dataframe([_row(report, item) for item in ranked], hide_index=True, placeholder=wording.NONE)


def _terms_form(workspace: Workspace, flights: Sequence[str], user: str) -> None:
    terms, bands = workspace.inspection.terms(), workspace.team.preferences()
    with st.form("report terms"):
        with st.container(horizontal=True):
            given: dict[str, Any] = {"plant_name": st.text_input("Plant's name", terms.plant_name, LONGEST_NAME)}
            given |= {name: _number(title, getattr(terms, name), optional=True) for name, title in _PLANT.items()}
            given["currency"] = st.text_input("Currency", terms.currency, LONGEST_CURRENCY)
        with st.expander("Conditions, where no log gives them"):
            entered = {flight: _conditions(flight, terms.conditions_of(flight)) for flight in flights[:_MOST_FLIGHTS]}
            if len(flights) > _MOST_FLIGHTS:
                st.caption("For the other flights, choose them above.")
        with st.expander("Thresholds and contents"):
            columns = st.columns(2)
            with columns[0]:
                bands = replace(bands, **{name: _number(title, getattr(bands, name)) for name, title in _BANDS.items()})
                st.caption("The labelling screens use these two bands as well.")
                given["most_pictured"] = st.number_input("Findings with pictures", 0, 100_000, terms.most_pictured, 100)
                given["crew_checks"] = st.checkbox("Give the crew the modules to be checked too", terms.crew_checks)
            with columns[1]:
                given |= {name: _number(title, getattr(terms, name)) for name, title in _THRESHOLDS.items()}
        if st.form_submit_button("Save"):
            with errors_in_place():
                workspace.inspection.save(
                    replace(terms, conditions={**terms.conditions, **entered}, **given), bands, user
                )
                st.success("Saved.")


def _conditions(flight: str, now: Conditions) -> Conditions:
    st.text(flight)
    with st.container(horizontal=True):
        return Conditions(
            _number("Irradiance, W/m²", now.irradiance_w_m2, flight, optional=True),
            _number("Wind, m/s", now.wind_m_s, flight, optional=True),
            _day(now.flown_on, f"report date {flight}"),
        )


def _number(title: str, value: float | None, of: str = "", optional: bool = False) -> Any:
    """Only an input that starts with no value can be emptied again, so the stored one goes in by its key."""
    st.session_state.setdefault(key := f"report {title} {of}", None if value is None else float(value))
    step = 0.01 if title == _PLANT["tariff_per_kwh"] else 1.0
    return st.number_input(title, value=None if optional else "min", format="%g", step=step, key=key)


def _day(value: date | None, key: str) -> date | None:
    st.session_state.setdefault(key, value)
    return st.date_input("Flown on", None, date(2000, 1, 1), key=key)


def _row(report: Report, ranked: Ranked) -> dict[str, Any]:
    number, finding = ranked
    energy, money = wording.yearly(finding.loss, report.terms)
    return {
        "No.": int(number) if finding.is_fault else number,
        "Class": guard_cell(wording.fault(finding)),  # The table has a CSV download of its own.
        "Said by": wording.said_by(finding.module),
        "ΔT, K": finding.delta_t_k,
        "Against": finding.against,
        "Severity": finding.severity,
        "IEC class": finding.iec_class,
        "Power lost": wording.power(finding.loss),
        "Energy a year": energy,
        "Money a year": money,
        "Place": wording.place(finding.module),
        "Action": finding.action,
        "Position": wording.position(finding.module),
        "Image": guard_cell(finding.module.file),
    }


def _written(workspace: Workspace, flights: Sequence[str], suffix: str) -> bytes:
    with scratch_folder() as folder:
        workspace.inspection.write(workspace.inspection.report(flights), path := folder / f"report{suffix}")
        return path.read_bytes()
