"""A bundle as one ONNX graph, from the raw frame to calibrated probabilities."""

import os
from dataclasses import dataclass
from importlib.util import find_spec

from pvmodels.errors import ModelError

# ONNX Runtime reports to Microsoft unless it finds this when it starts.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@dataclass(frozen=True)
class Export:
    data: bytes
    classes: list[str]
    outputs: list[str]
    difference: float
    """The largest between an answer in ONNX Runtime and the model's own."""


def require_packages() -> None:
    if missing := [name for name in ("onnx", "onnxruntime", "onnxscript") if find_spec(name) is None]:
        raise ModelError(f'Exporting to ONNX needs {", ".join(missing)}. Run `pip install "pvlabel[onnx]"`.')
