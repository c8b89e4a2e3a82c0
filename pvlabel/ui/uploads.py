"""Files from the user: uploaded, or named by a path on the server."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pvlabel.access.folders import confined
from pvlabel.errors import PvlabelError
from pvlabel.exchange.paths import OutputNames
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
        self._root = Path(tempfile.mkdtemp(prefix="pvlabel-"))

    def paths(self, given: Given) -> list[Path]:
        if not given:
            return []
        unnamed = f"Upload {datetime.now().astimezone():%Y-%m-%d %H.%M}"
        if not isinstance(given, str):
            return [self.folder(given, unnamed)]
        try:
            return [confined(given, served().policy.import_from)]
        except PvlabelError:
            shutil.rmtree(self._root, ignore_errors=True)
            raise

    def folder(self, uploads: Sequence[UploadedFile], name: str) -> Path:
        names = OutputNames()
        for upload in uploads:
            path = self._root / name / names.claim("same name", upload.name, PurePosixPath(upload.name).suffix)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(upload.getbuffer())
        return self._root / name

    def spent_on(self, work: Callable[[], Outcome]) -> Outcome:
        """Do the work and remove the folder, also from the outcome's lines."""
        try:
            outcome = work()
        finally:
            shutil.rmtree(self._root, ignore_errors=True)
        root = str(self._root)
        for lines in (outcome.refused, outcome.conflicts, outcome.notes):
            lines[:] = [line.replace(root, "").lstrip("\\/") if root in line else line for line in lines]
        return outcome
