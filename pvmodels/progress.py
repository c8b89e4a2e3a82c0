"""The progress file of a job: one JSON line for each report, readable while it grows."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

_FILE = "progress.jsonl"


@dataclass(frozen=True)
class Point:
    """Where training stood at one moment."""

    done: float
    """From 0 to 1."""
    elapsed_s: float
    left_s: float
    step: int
    loss: float
    device: str
    validation: dict[str, float] = field(default_factory=dict)
    """The deciding metrics, at the moments when they were measured."""
    validating_s: float = 0.0
    """The part of ``elapsed_s`` that went to them."""

    @property
    def total_s(self) -> float:
        return self.elapsed_s + self.left_s


def append_point(job_folder: Path, point: Point) -> None:
    with (job_folder / _FILE).open("a", encoding="utf-8") as file:
        file.write(json.dumps(asdict(point)) + "\n")


def read_points(job_folder: Path) -> list[Point]:
    try:
        text = (job_folder / _FILE).read_text(encoding="utf-8")
    except FileNotFoundError:
        return []
    # What follows the last newline may still be being written.
    return [Point(**json.loads(line)) for line in text.split("\n")[:-1]]
