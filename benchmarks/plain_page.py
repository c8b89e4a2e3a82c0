"""The baseline of ``workbench.py``: the least that a labelling page of Streamlit buttons must do.

It has no queue and no model. It stores one row for a key, and shows the next picture of a zip.
"""

import sys
import zipfile

import duckdb
import streamlit as st


@st.cache_resource
def opened() -> tuple[list[bytes], duckdb.DuckDBPyConnection]:
    with zipfile.ZipFile(sys.argv[1]) as archive:
        pictures = [archive.read(name) for name in archive.namelist() if name.endswith(".jpg")]
    database = duckdb.connect(sys.argv[2])
    database.execute("CREATE TABLE labels (image INTEGER, class VARCHAR)")
    return pictures, database


def answer(key: str) -> None:
    opened()[1].cursor().execute("INSERT INTO labels VALUES (?, ?)", [st.session_state["image"], key])
    st.session_state["image"] += 1


picture, buttons = st.columns(2)
picture.image(opened()[0][st.session_state.setdefault("image", 0)], width=300)
for key in "1234567890qwe":
    buttons.button(f"Class {key}", shortcut=key, on_click=answer, args=[key])
