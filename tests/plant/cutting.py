"""Outlines in a frame of 32 × 24 pixels, and short ways to fill a workspace."""

from pvlabel.importing.importer import Options
from pvlabel.store import labels
from pvlabel.thermal.calibration import Calibration
from tests.samples import folder_of

LEFT = [(1, 1), (13, 1), (13, 21), (1, 21)]
RIGHT = [(13, 1), (25, 1), (25, 21), (13, 21)]
LEANING = [(21.3, 2.2), (30.5, 6.1), (24.4, 22.7), (15.2, 18.4)]


def bring(workspace, flight, files, **calibration):
    folder = folder_of(workspace.root.parent / flight, files)
    return workspace.importer.import_paths([folder], "lead", Options(calibration=Calibration(**calibration)))


def record(workspace, *given):
    with workspace.store.database.write() as db:
        labels.append(db, given)
