"""The mask strategy against random, on synthetic modules with the generator's own masks.

python benchmarks/mask_strategy.py FOLDER
"""

import argparse
import sys
from pathlib import Path

from pvlabel import cli
from pvlabel.demo import fill_demo, open_demo

_MODULES = 1200


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    fill_demo(workspace := open_demo(folder / "workspace"), count=_MODULES, masked=_MODULES)
    plan = ["--task", "mask", "--labels", "120", "--batch", "30", "--steps", "120"]
    return cli.main(["simulate", "--workspace", str(workspace.root), "--output", str(folder / "loop"), *plan])


if __name__ == "__main__":
    sys.exit(main())
