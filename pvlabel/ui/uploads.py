"""Files from the user: uploaded, or named by a path on the server."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path, PurePosixPath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pvlabel.access.folders import confined
from pvlabel.errors import PvlabelError, needing_room
from pvlabel.exchange.paths import OutputNames
from pvlabel.files import scratch_folder
from pvlabel.importing.outcome import Outcome
from pvlabel.ui.served import served

FILES, FOLDER, PATH = "Upload files or zips", "Upload a folder", "A path on this machine"

Given = str | Sequence[UploadedFile]


def source_input(key: str, sources: Sequence[str] = (FILES, FOLDER, PATH)) -> str:
    if served().policy.import_from == ():
        sources = [source for source in sources if source != PATH]
    return st.segmented_control("From", sources, default=sources[0], required=True, key=f"{key}-source")


def files_input(source: str, upload_title: str, path_title: str) -> Given:
    if source == PATH:
        allowed = served().policy.import_from
        return st.text_input(path_title, placeholder=f"In {allowed[0]}" if allowed else "The full path").strip()
    return st.file_uploader(upload_title, accept_multiple_files="directory" if source == FOLDER else True)


class Staging:
    """A temporary folder that holds uploads while they are worked on."""

    def __init__(self) -> None:
        self._open = ExitStack()
        self._root = self._open.enter_context(scratch_folder())

    def paths(self, given: Given) -> list[Path]:
        if not given:
            return []
        unnamed = f"Upload {datetime.now().astimezone():%Y-%m-%d %H.%M}"
        if not isinstance(given, str):
            return [self.folder(given, unnamed)]
        try:
            return [confined(given, served().policy.import_from)]
        except PvlabelError:
            self._open.close()
            raise

    def folder(self, uploads: Sequence[UploadedFile], name: str) -> Path:
        names = OutputNames()
        with self._open, needing_room(self._root.parent, "upload the files again"):
            for upload in uploads:
                path = self._root / name / names.claim("same name", upload.name, PurePosixPath(upload.name).suffix)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(upload.getbuffer())
            self._open = self._open.pop_all()  # The folder is removed here only if the files do not fit.
        return self._root / name

    def spent_on(self, work: Callable[[], Outcome]) -> Outcome:
        """Do the work and remove the folder, also from the outcome's lines."""
        with self._open:
            outcome = work()
        root = str(self._root)
        for lines in (outcome.refused, outcome.conflicts, outcome.notes):
            lines[:] = [line.replace(root, "").lstrip("\\/") if root in line else line for line in lines]
        return outcome
