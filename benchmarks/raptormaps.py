"""A workspace in the middle of a job: all of Raptor Maps' modules, and some of their published labels."""

import csv
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np

from pvlabel.workspace import Workspace


def import_with_some_labels(root: Path, modules: Path, labels: int, *others: Path) -> Workspace:
    table = root.with_name("labels.csv")
    with zipfile.ZipFile(modules) as archive, table.open("w", newline="") as file:
        [name] = [name for name in archive.namelist() if name.endswith("module_metadata.json")]
        rows = [(row["image_filepath"], row["anomaly_class"]) for row in json.loads(archive.read(name)).values()]
        chosen = np.random.default_rng(0).permutation(len(rows))[:labels]
        csv.writer(file).writerows([("file", "class"), *(rows[index] for index in chosen)])
    for arguments in (("import", modules, *others, "--no-labels"), ("label", table)):
        command = [sys.executable, "-m", "pvlabel", *map(str, arguments), "--workspace", str(root)]
        subprocess.run(command, check=True, stdout=sys.stderr)
    return Workspace(root)
