"""The files that a job reads and writes. Reading them does not import PyTorch."""

import json
import shutil
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import write_array_header_1_0

from pvmodels.examples import Example, Split
from pvmodels.metrics import Tally, confusion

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

    def write_predictions(
        self, split: Split, examples: Sequence[Example], answers: Iterable[np.ndarray], classes: int
    ) -> None:
        """Keep the new model's answers on held-out images, flattened in order as they come, and their tally."""
        counts, size = [], sum(example.truth.size for example in examples)
        with zipfile.ZipFile(self.path / f"{split}.npz", "w", zipfile.ZIP_DEFLATED) as archive:
            with archive.open("answers.npy", "w", force_zip64=True) as file:
                write_array_header_1_0(file, {"descr": "<i2", "fortran_order": False, "shape": (size,)})
                for example, answer in zip(examples, answers, strict=True):
                    file.write(answer.astype("<i2").tobytes())
                    counts.append(confusion(example.truth, answer, classes))
            ids = np.array([example.annotation_id for example in examples], dtype=np.int64)
            tally = Tally.of(counts, [example.group for example in examples], classes)
            for name, array in (("annotation_ids", ids), ("by_group", tally.by_group)):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array)

    def read_tally(self, split: Split) -> Tally:
        with np.load(self.path / f"{split}.npz") as arrays:
            return Tally(arrays["by_group"], len(arrays["annotation_ids"]))
