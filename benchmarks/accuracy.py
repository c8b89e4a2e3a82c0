"""Import the RaptorMaps zip, train, and predict the test split, all through the command line.

python benchmarks/accuracy.py InfraredSolarModules.zip --budget 120
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from sklearn.metrics import accuracy_score, f1_score


def pvlabel(workspace: Path, *arguments: object) -> None:
    started = time.monotonic()
    command = [sys.executable, "-m", "pvlabel", *map(str, arguments), "--workspace", str(workspace)]
    subprocess.run(command, check=True, stdout=sys.stderr)
    print(f"{arguments[0]}: {time.monotonic() - started:.1f} s")


def read(table: Path) -> list[dict[str, str]]:
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("--budget", default=120)
    parser.add_argument("--seed", default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        workspace, labels, unseen, output = (Path(scratch, name) for name in ("ws", "all.csv", "unseen", "out.csv"))
        pvlabel(workspace, "import", arguments.zip)
        pvlabel(workspace, "train", "classifier", "--budget", arguments.budget, "--seed", arguments.seed)
        pvlabel(workspace, "export", "--format", "csv", "--output", labels)
        truth = {row["file"]: row["class"] for row in read(labels) if row["split"] == "test"}
        with zipfile.ZipFile(arguments.zip) as archive:
            archive.extractall(unseen, truth)
        pvlabel(workspace, "predict", unseen, "--output", output)
        said = {row["file"]: row["class"] for row in read(output)}
    wanted, got = list(truth.values()), [said[file] for file in truth]
    healthy = accuracy_score([name == "No-Anomaly" for name in wanted], [name == "No-Anomaly" for name in got])
    print(
        f"{len(truth)} test modules: accuracy {accuracy_score(wanted, got):.3f}, "
        f"macro-F1 {f1_score(wanted, got, average='macro'):.3f}, healthy or not {healthy:.3f}"
    )


if __name__ == "__main__":
    main()
