"""The files that a job reads and writes. Reading them does not import PyTorch."""

import json
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pvmodels.examples import Split
from pvmodels.metrics import Tally

BUNDLE_FILES = ("bundle.json", "weights.safetensors")

_SIBLING = "recipe-"


@dataclass(frozen=True)
class Order:
    """What to train. The snapshot says on what, and which kind of model."""

    recipe: str
    budget_s: float
    seed: int
    steps: int | None = None
    """In place of the recipe's own length. Unlike a budget, it gives the same model on a slow machine."""


@dataclass(frozen=True)
class Findings:
    """What a job says of its model, beside the tallies."""

    fine_tuned: bool
    """Whether it started from the parent, which it does only if that has the recipe's network."""
    figures: dict[str, dict[str, Any]]
    """For validation and test, what ``Model.figures`` gave."""


@dataclass(frozen=True)
class JobFolder:
    path: Path

    def sibling(self, number: int) -> "JobFolder":
        """Return a folder inside this one, for another recipe on the same snapshot and parent."""
        return JobFolder(self.path / f"{_SIBLING}{number}")

    @property
    def shared(self) -> Path:
        """Where the snapshot, the parent and ``stop`` are."""
        inside = self.path.name.startswith(_SIBLING) and JobFolder(self.path.parent).order.exists()
        return self.path.parent if inside else self.path

    @property
    def order(self) -> Path:
        return self.path / "order.json"

    @property
    def progress(self) -> Path:
        return self.path / "progress.jsonl"

    @property
    def snapshot(self) -> Path:
        return self.shared / "snapshot"

    @property
    def parent_bundle(self) -> Path:
        """The model to fine-tune. Without it, training starts from scratch."""
        return self.shared / "parent"

    @property
    def bundle(self) -> Path:
        """The result. It is written last, so a folder that has it is complete."""
        return self.path / "bundle"

    @property
    def checkpoint(self) -> Path:
        """Where training stood a short while ago. A job that finds it goes on from there."""
        return self.path / "checkpoint.safetensors"

    @property
    def failure(self) -> Path:
        """Why the job failed, in one line."""
        return self.path / "failure.txt"

    @property
    def stop(self) -> Path:
        """Creating this file asks the job to stop."""
        return self.shared / "stop"

    def ask_to_stop(self) -> None:
        if self.path.is_dir():
            self.stop.touch()

    def checkpoints(self) -> list[Path]:
        """Return the checkpoint, and whatever else is named after it, such as a draft."""
        return sorted(self.path.glob(f"{self.checkpoint.stem}*"))

    def discard_checkpoints(self) -> None:
        for path in self.checkpoints():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)

    def write_order(self, order: Order) -> None:
        self.order.write_text(json.dumps(asdict(order), indent=2), encoding="utf-8")

    def read_order(self) -> Order:
        return Order(**json.loads(self.order.read_text(encoding="utf-8")))

    def write_findings(self, findings: Findings) -> None:
        (self.path / "findings.json").write_text(json.dumps(asdict(findings), indent=2), encoding="utf-8")

    def read_findings(self) -> Findings:
        return Findings(**json.loads((self.path / "findings.json").read_text(encoding="utf-8")))

    def write_predictions(self, split: Split, ids: list[int], answers: list[np.ndarray], tally: Tally) -> None:
        """Keep the new model's answers on held-out images, flattened in order, and their tally."""
        np.savez_compressed(
            self.path / f"{split}.npz",
            annotation_ids=np.array(ids, dtype=np.int64),
            answers=np.concatenate([np.empty(0, dtype=np.int16), *map(np.ravel, answers)]),
            by_group=tally.by_group,
        )

    def read_tally(self, split: Split) -> Tally:
        with np.load(self.path / f"{split}.npz") as arrays:
            return Tally(arrays["by_group"], len(arrays["annotation_ids"]))
