"""The import form."""

import shutil
import tempfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pvlabel.exchange.paths import OutputNames
from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress
from pvlabel.ui.calibration import camera_inputs, value_inputs
from pvlabel.ui.tasks import is_busy, start_task
from pvlabel.workspace import Workspace

_FILES, _FOLDER, _PATH = "Upload files or zips", "Upload a folder", "A path on this machine"


def import_form(workspace: Workspace, user: str) -> None:
    if workspace.settings.synthetic:
        st.caption("This is the demo. Keep real images in a workspace of their own: `pvlabel import YOUR_FOLDER`.")
    source = st.segmented_control("From", [_FILES, _FOLDER, _PATH], default=_FILES, required=True)
    uploads: Sequence[UploadedFile] = []
    path = ""
    with st.form("import", clear_on_submit=source != _PATH):
        left, right = st.columns(2)
        if source == _PATH:
            path = left.text_input("File, folder or zip", placeholder="The full path").strip().strip("\"'")
        elif source == _FOLDER:
            uploads = left.file_uploader("Images, with their logs and photos", accept_multiple_files="directory")
        else:
            uploads = left.file_uploader("Images, with their logs and photos", accept_multiple_files=True)
        flight = left.text_input("Flight name", placeholder="Optional: the folder's or the zip's name").strip()
        layout_labels = left.checkbox("Take the labels of class folders and of the RaptorMaps layout", value=True)
        table = right.file_uploader("Label table with columns file and class (optional)")
        masks = right.file_uploader(
            "Masks: PNG, COCO, CVAT, Label Studio, LabelMe or YOLO (optional)", accept_multiple_files=True
        )
        with st.expander("Temperatures, where the files' own values are wrong or missing"):
            calibration = camera_inputs("import").over(value_inputs("import"))
        if not st.form_submit_button("Import", type="primary", disabled=is_busy(user)) or is_busy(user):
            return
    if not (path or uploads or table or masks):
        st.warning("Choose what to import first.")
        return

    staging = Path(tempfile.mkdtemp(prefix="pvlabel-"))
    unnamed = staging / f"Upload {datetime.now().astimezone():%Y-%m-%d %H.%M}"
    paths = [Path(path)] if path else [_staged(uploads, unnamed)] if uploads else []
    labels = next(_staged([table], staging / "labels").iterdir()) if table else layout_labels
    options = Options(labels, _staged(masks, staging / "masks") if masks else None, flight or None, calibration)

    def work(progress: Progress) -> Outcome:
        try:
            outcome = workspace.importer.import_paths(paths, user, options, progress)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        for lines in (outcome.refused, outcome.conflicts, outcome.notes):
            lines[:] = [
                line.replace(str(staging), "").lstrip("\\/") if str(staging) in line else line for line in lines
            ]
        return outcome

    start_task(user, work)


def _staged(uploads: Sequence[UploadedFile], folder: Path) -> Path:
    names = OutputNames()
    for upload in uploads:
        path = folder / names.claim("same name", upload.name, PurePosixPath(upload.name).suffix)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(upload.getbuffer())
    return folder
