"""The import form."""

import streamlit as st

from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress
from pvlabel.ui.calibration import camera_inputs, value_inputs
from pvlabel.ui.errors import errors_in_place
from pvlabel.ui.tasks import is_busy, start_task
from pvlabel.ui.uploads import PATH, Staging, files_input, source_input
from pvlabel.workspace import Workspace


@errors_in_place()
def import_form(workspace: Workspace, user: str) -> None:
    if workspace.settings.synthetic:
        st.caption("This is the demo. Keep real images in a workspace of their own: `pvlabel import YOUR_FOLDER`.")
    source = source_input("import")
    with st.form("import", clear_on_submit=source != PATH):
        left, right = st.columns(2)
        with left:
            given = files_input(source, "Images, with their logs and photos", "File, folder or zip")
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
    if not (given or table or masks):
        st.warning("Choose what to import first.")
        return

    staging = Staging()
    paths = staging.paths(given)
    labels = next(staging.folder([table], "labels").iterdir()) if table else layout_labels
    options = Options(labels, staging.folder(masks, "masks") if masks else None, flight or None, calibration)

    def work(progress: Progress) -> Outcome:
        return staging.spent_on(lambda: workspace.importer.import_paths(paths, user, options, progress))

    start_task(user, work)
