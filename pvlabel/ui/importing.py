"""Importing from a page. The work runs in a thread, so that leaving the page does not cut it off."""

import shutil
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pvlabel.errors import PvlabelError
from pvlabel.exchange.paths import OutputNames
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import counted
from pvlabel.ui.text import plain
from pvlabel.workspace import Workspace

_MOST_LINES = 500
_FILES, _FOLDER, _PATH = "Upload files or zips", "Upload a folder", "A path on this machine"


@dataclass
class _Import:
    paths: list[Path]
    labels: Path | bool
    staging: Path
    """Where uploads wait. It is removed afterwards, and left out of messages."""
    step: tuple[str, int, int] = ("Listing files", 0, 0)
    outcome: Outcome = field(default_factory=Outcome)
    running: bool = True

    def run(self, workspace: Workspace, user: str) -> None:
        try:
            self.outcome = workspace.importer.import_paths(self.paths, user, self.labels, self._progress)
        except (PvlabelError, OSError) as error:
            self.outcome.refused.append(str(error))
        except Exception as error:
            self.outcome.refused.append(f"The import stopped on an unexpected {type(error).__name__}: {error}")
            raise
        finally:
            shutil.rmtree(self.staging, ignore_errors=True)
            self.running = False

    def _progress(self, doing: str, done: int, total: int) -> None:
        self.step = (doing, done, total)


_imports: dict[str, _Import] = {}
"""Each user's latest import."""


def import_form(workspace: Workspace, user: str) -> None:
    if workspace.settings.synthetic:
        st.caption("This is the demo. Keep real images in a workspace of their own: `pvlabel import YOUR_FOLDER`.")
    source = st.segmented_control("From", [_FILES, _FOLDER, _PATH], default=_FILES, required=True)
    uploads: Sequence[UploadedFile] = []
    path = flight = ""
    with st.form("import", clear_on_submit=source != _PATH):
        left, right = st.columns(2)
        if source == _PATH:
            path = left.text_input("File, folder or zip", placeholder="The full path").strip().strip("\"'")
        else:
            uploads = left.file_uploader("Images", accept_multiple_files="directory" if source == _FOLDER else True)
            flight = left.text_input("Flight name", placeholder="Optional. A zip keeps its own name").strip()
        table = right.file_uploader("Label table with columns file and class (optional)")
        layout_labels = right.checkbox("Take the labels of a RaptorMaps layout", value=True)
        busy = user in _imports and _imports[user].running
        if not st.form_submit_button("Import", type="primary", disabled=busy) or busy:
            return
    if not path and not uploads:
        st.warning("Choose what to import first.")
        return
    staging = Path(tempfile.mkdtemp(prefix="pvlabel-"))
    flight = flight or f"Upload {datetime.now().astimezone():%Y-%m-%d %H.%M}"
    paths = [Path(path)] if path else [_staged(uploads, staging / OutputNames().claim("", flight + ".x", "").name)]
    labels = next(_staged([table], staging / ".table").iterdir()) if table else layout_labels
    _imports[user] = _Import(paths, labels, staging)
    threading.Thread(target=_imports[user].run, args=[workspace, user], daemon=True).start()


def _staged(uploads: Sequence[UploadedFile], folder: Path) -> Path:
    names = OutputNames()
    for upload in uploads:
        path = folder / names.claim("same name", upload.name, PurePosixPath(upload.name).suffix)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(upload.getbuffer())
    return folder


def import_progress(user: str) -> None:
    if (latest := _imports.get(user)) is None:
        return
    if latest.running:
        _progress_bar(latest)
        return
    outcome = latest.outcome
    (st.warning if outcome.refused else st.success)(plain(outcome.summary()))
    for lines, noun in (
        (outcome.refused, "refusal"),
        (outcome.conflicts, "conflicting label"),
        (outcome.notes, "note"),
    ):
        if lines:
            text = "\n".join(line.replace(str(latest.staging), "").lstrip("\\/") for line in lines)
            with st.expander(counted(len(lines), noun), expanded=noun != "note"):
                st.text("\n".join(text.splitlines()[:_MOST_LINES]))
                if len(lines) > _MOST_LINES:
                    st.download_button(f"Download all {len(lines):,}", text, f"{noun}s.txt")


@st.fragment(run_every=0.5)
def _progress_bar(latest: _Import) -> None:
    if not latest.running:
        st.rerun()
    doing, done, total = latest.step
    st.progress(done / total if total else 0.0, f"{doing}: {done:,} of {total:,}" if total else doing)
