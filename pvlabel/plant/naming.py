"""Naming modules after their scene and their centre, so that a name means the same place in any workspace."""

import posixpath
from collections.abc import Sequence
from itertools import count

from pvlabel.plant.outlines import centre
from pvlabel.store import modules
from pvlabel.store.session import Session
from pvlabel.thermal.straightening import Outline


def free_names(db: Session, scene_file: str, outlines: Sequence[Outline]) -> list[str]:
    start = f"{posixpath.splitext(scene_file)[0]}_module_"
    taken, names = modules.names_like(db, posixpath.basename(start)), []
    for x, y in map(centre, outlines):
        files = (f"{start}x{x:.0f}_y{y:.0f}{f'-{n}' if n > 1 else ''}.tiff" for n in count(1))
        names.append(next(file for file in files if posixpath.basename(file).lower() not in taken))
        taken.add(posixpath.basename(names[-1]).lower())
    return names
