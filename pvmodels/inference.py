"""Running a network that is not learning: exactly, or as quickly as the hardware allows."""

from copy import deepcopy

import numpy as np
import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

from pvmodels.devices import free_memory, is_out_of_memory, memory_format, place, quick_dtype
from pvmodels.examples import Floats

FLIPS = ((), (2,), (3,), (2, 3))


def folded(network: nn.Module, device: torch.device) -> nn.Module:
    """Return a copy with each batch normalisation that follows a convolution folded into it."""
    copy = deepcopy(network).eval().requires_grad_(False)
    for chain in [module for module in copy.modules() if type(module) is nn.Sequential]:
        for at, (first, second) in enumerate(zip(list(chain), list(chain)[1:], strict=False)):
            if type(first) is nn.Conv2d and type(second) is nn.BatchNorm2d:
                chain[at], chain[at + 1] = fuse_conv_bn_eval(first, second), nn.Identity()
    return copy.to(memory_format=memory_format(device))


def run(network: nn.Module, images: Floats, device: torch.device, quick: bool) -> Floats:
    """Return the network's output. A batch that does not fit in the device's memory is halved until it does."""
    dtype = quick_dtype(device) if quick else torch.float32
    mixed = dtype is not torch.float32
    try:
        with torch.no_grad(), torch.autocast(device.type if mixed else "cpu", dtype if mixed else None, enabled=mixed):
            return network(place(torch.from_numpy(images), device)).float().cpu().numpy()
    except RuntimeError as error:
        if not is_out_of_memory(error) or len(images) == 1:
            raise
    free_memory(device)
    half = len(images) // 2
    return np.concatenate([run(network, part, device, quick) for part in (images[:half], images[half:])])
