"""The forms that add orthomosaics, frames and visible light. They keep their files, so that a refusal can be mended."""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from pvlabel.errors import PvlabelError
from pvlabel.importing.outcome import Outcome
from pvlabel.plant.records import Scene
from pvlabel.reporting import Progress, counted
from pvlabel.ui.calibration import camera_inputs, value_inputs
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.plant.work import Done, attempted, start
from pvlabel.ui.tasks import is_busy
from pvlabel.ui.uploads import FOLDER, PATH, Given, Staging, files_input, source_input
from pvlabel.workspace import Workspace


@errors_in_place()
def thermal_form(workspace: Workspace, user: str) -> None:
    st.subheader("Thermal orthomosaics or frames")
    source = source_input("thermal", ("Upload files", FOLDER, PATH))
    with st.form("thermal"):
        given = files_input(source, "GeoTIFFs, or frames with their logs and photos", "File or folder")
        flight = st.text_input("Flight name", placeholder="Optional: the folder's name").strip() or None
        crs = _crs_input()
        with st.expander("Temperatures, where the files' own values are wrong or missing"):
            calibration = camera_inputs("thermal").over(value_inputs("thermal"))
        if not _submitted("Add", given, user):
            return
    staging = Staging()
    paths = staging.paths(given)

    def add(progress: Progress) -> Outcome:
        scenes, outcome = workspace.plant.add_files(paths, user, calibration, crs, progress, flight)
        mosaics = sum(scene.is_mosaic for scene in scenes)
        done = Done(headline=f"{counted(mosaics, 'orthomosaic')} added." if mosaics else "")
        done.scene = scenes[0].key if scenes else ""
        done.include(outcome)
        return done

    start(user, lambda progress: staging.spent_on(lambda: attempted(lambda: add(progress))))


@errors_in_place()
def visible_form(workspace: Workspace, user: str, mosaics: Sequence[Scene]) -> None:
    st.subheader("A visible-light orthomosaic")
    source = source_input("visible", ("Upload", PATH))
    with st.form("visible"):
        given = files_input(source, "A GeoTIFF in colour", "The visible-light GeoTIFF")
        names = {scene.key: f"{scene.flight}/{scene.file}" for scene in mosaics}
        key = st.selectbox("Of the same plant as", list(names), format_func=names.__getitem__)
        crs = _crs_input()
        if not _submitted("Attach", given, user):
            return
    staging = Staging()
    [path] = staging.paths(given)

    def attach(progress: Progress) -> Outcome:
        visible = workspace.plant.visible.attach(key, path if source == PATH else _tiff_in(path), user, crs, progress)
        advice = "" if visible.pairs else " Align it on the map: coordinates alone can be off by a module."
        return Done(headline=f"{visible.file} is attached.{advice}", scene=key)

    start(user, lambda progress: staging.spent_on(lambda: attempted(lambda: attach(progress))))


def _crs_input() -> str | None:
    title, hint = "Coordinate system", "Only if the file's own is missing or wrong, such as EPSG:32633"
    return st.text_input(title, placeholder=hint).strip() or None


def _submitted(title: str, given: Given, user: str) -> bool:
    pressed = st.form_submit_button(title, type="primary", disabled=is_busy(user)) and not is_busy(user)
    if pressed and not given:
        st.warning("Choose a file first.")
    return pressed and bool(given)


def _tiff_in(folder: Path) -> Path:
    found = [path for path in folder.iterdir() if path.suffix.lower() in (".tif", ".tiff")]
    if len(found) != 1:
        raise PvlabelError(f"The upload has {counted(len(found), 'TIFF')}. Upload one, with any .tfw and .prj of its.")
    return found[0]
