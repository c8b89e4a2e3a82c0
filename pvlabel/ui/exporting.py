"""The export form."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import streamlit as st

from pvlabel.exchange.formats import FORMATS, Extras, writes_folder
from pvlabel.files import scratch_folder
from pvlabel.reporting import sized
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_LITTLE_ROOM_BYTES = 100_000_000


def export_form(workspace: Workspace) -> None:
    name = st.selectbox("Format", FORMATS, format_func=lambda name: f"{name}: {FORMATS[name].summary}", width=720)
    extras = Extras(
        images=st.checkbox("With the images, as float TIFF where they are in °C"),
        card=st.checkbox("With a dataset card: counts and provenance"),
    )
    suffix = None if writes_folder(name, extras) else FORMATS[name].suffix
    data = partial(_exported, workspace, name, extras, suffix)
    st.download_button("Download", data, f"pvlabel-{name}{suffix or '.zip'}", on_click="ignore", type="primary")
    st.caption("A download is built in memory. For many gigabytes, use `pvlabel export`.")
    # Streamlit does not say why a download failed.
    if (free := shutil.disk_usage(folder := tempfile.gettempdir()).free) < _LITTLE_ROOM_BYTES:
        st.warning(plain(f"The disk that holds {folder} has {sized(free)} left. If a download fails, free some space."))


def _exported(workspace: Workspace, name: str, extras: Extras, suffix: str | None) -> bytes:
    with scratch_folder() as folder:
        output = folder / f"export{suffix or ''}"
        workspace.export(name, output, extras=extras)
        return (output if suffix else Path(shutil.make_archive(str(output), "zip", output))).read_bytes()
