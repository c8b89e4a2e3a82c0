"""A run's state on disk, so that a job that was killed or preempted goes on where it was. No pickle."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from pvmodels.learner import Learner

Weights = dict[str, torch.Tensor]


@dataclass
class Position:
    """How far training has come."""

    step: int = 0
    elapsed_s: float = 0.0
    validating_s: float = 0.0
    validations: int = 0
    best_score: float = -math.inf
    epoch_score: float = -math.inf
    """The best at the end of an epoch, which is what a plateau rule looks at."""
    stale_epochs: int = 0
    plateau_factor: float = 1.0


def save_checkpoint(path: Path, position: Position, learner: Learner, best: Weights) -> None:
    tensors = {f"network/{name}": tensor for name, tensor in learner.network.state_dict().items()}
    tensors |= {f"best/{name}": tensor for name, tensor in best.items()}
    for number, optimiser in enumerate(learner.optimisers):
        for index, state in optimiser.state_dict()["state"].items():
            tensors |= {f"optimiser{number}/{index}/{name}": tensor for name, tensor in state.items()}
    facts = {"position": json.dumps(asdict(position)), "parts": str(learner.parts)}
    draft = path.with_suffix(".part")
    save_file({name: tensor.cpu().contiguous() for name, tensor in tensors.items()}, draft, facts)
    draft.replace(path)


def read_position(path: Path) -> Position:
    """Return where the checkpoint stands. Without one that can be read, that is the start."""
    try:
        with safe_open(path, "pt") as file:
            return Position(**json.loads(file.metadata()["position"]))
    except (OSError, SafetensorError):
        return Position()


def restore(path: Path, learner: Learner) -> Weights:
    """Put the network and the optimisers as they were, and return the best weights so far."""
    with safe_open(path, "pt") as file:
        learner.parts, names = int(file.metadata()["parts"]), file.keys()

        def under(prefix: str) -> Weights:
            return {name.removeprefix(prefix): file.get_tensor(name) for name in names if name.startswith(prefix)}

        learner.network.load_state_dict(under("network/"))
        for number, optimiser in enumerate(learner.optimisers):
            parameters = [parameter for group in optimiser.param_groups for parameter in group["params"]]
            states: dict[int, dict[str, Any]] = {}
            for key, tensor in under(f"optimiser{number}/").items():
                index, name = key.split("/")
                like = parameters[int(index)]  # A fused optimiser needs its state in the parameter's memory order.
                laid_out = torch.empty_like(like).copy_(tensor) if tensor.shape == like.shape else tensor
                states.setdefault(int(index), {})[name] = laid_out
            optimiser.load_state_dict(optimiser.state_dict() | {"state": states})
        return under("best/")
