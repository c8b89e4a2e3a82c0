"""What the workspace holds, and getting it out."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import streamlit as st

from pvlabel.exchange.formats import FORMATS, Format
from pvlabel.workspace import Workspace

_UNITS = {"celsius": "°C", "counts": "sensor counts", "gray": "gray levels"}


def flights_table(workspace: Workspace) -> None:
    flights = workspace.flights()
    if not flights:
        st.info("There are no images yet. Import a flight above.")
        return
    rows = [
        {
            "Flight": flight["flight"],
            "Images": flight["images"],
            "Labelled": flight["labelled"],
            "With a mask": flight["masked"],
            "Pixels are": ", ".join(_UNITS[unit] for unit in flight["units"]),
        }
        for flight in flights
    ]
    st.dataframe(rows, hide_index=True)
    if backlog := workspace.scoring.backlog():
        st.caption(f"The deployed models are scoring {max(backlog.values()):,} images in the background.")


def export_form(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Format", FORMATS, format_func=lambda name: f"{name}: {FORMATS[name].summary}", width=620)
        chosen = FORMATS[name]
        file_name = f"pvlabel-{name}{chosen.suffix or '.zip'}"
        st.download_button("Download", partial(_exported, workspace, chosen), file_name, on_click="ignore")


def _exported(workspace: Workspace, chosen: Format) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / f"export{chosen.suffix or ''}"
        workspace.export(chosen.name, output)
        return (output if chosen.suffix else Path(shutil.make_archive(str(output), "zip", output))).read_bytes()
