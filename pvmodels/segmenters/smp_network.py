"""Any network of segmentation-models-pytorch, made to take frames of any size."""

import math
from difflib import get_close_matches
from typing import Any

import segmentation_models_pytorch as smp
import timm
import torch
from torch import nn
from torch.nn import functional

from pvmodels.errors import ModelError
from pvmodels.preprocessing import CHANNELS

_STRIDE_PX = 32
_LEAST_SIDE_PX = {"pan": 128}
"""PAN halves its deepest features three more times."""
_TIMM = "tu-"
_DEFECT_ODDS = 0.01


class AnySize(nn.Module):
    """Repeats the last row and column until the sides suit the network, and cuts the answer back."""

    def __init__(self, network: nn.Module, least_side_px: int = _STRIDE_PX) -> None:
        super().__init__()
        self.network, self._least_side_px = network, least_side_px

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        height, width = images.shape[-2:]
        below, right = (self._padded(side) - side for side in (height, width))
        return self.network(functional.pad(images, (0, right, 0, below), "replicate"))[..., :height, :width]

    def _padded(self, side: int) -> Any:
        return torch.sym_max(self._least_side_px, (side + _STRIDE_PX - 1) // _STRIDE_PX * _STRIDE_PX)


def smp_network(classes: int, architecture: str, encoder: str, pretrained: bool = False, **settings: Any) -> AnySize:
    _check_known(encoder)
    if architecture == "dpt":
        settings = {"dynamic_img_size": True} | settings
    network = _built(architecture, encoder, classes, settings)
    if pretrained:
        # It has just been built without weights, so whatever fails now is the download.
        weights: Any = True if encoder.startswith(_TIMM) else "imagenet"
        try:
            network = smp.create_model(architecture, encoder, weights, CHANNELS, classes, **settings)
        except Exception as error:
            raise ModelError(
                f"The pretrained weights of {encoder} could not be downloaded ({error}). "
                "Check the connection to huggingface.co, or choose the default recipe, which works offline."
            ) from error
    _expect_background(network)
    return AnySize(network, _LEAST_SIDE_PX.get(architecture, _STRIDE_PX))


@torch.no_grad()
def _expect_background(network: nn.Module) -> None:
    """Start the last layer's bias near the classes' real odds.

    From even odds, plain cross-entropy spends hundreds of steps on learning that defects are rare, and finds none.
    """
    *_, bias = network.parameters()
    bias[0], bias[1:] = 0, math.log(_DEFECT_ODDS)


def _check_known(encoder: str) -> None:
    own = smp.encoders.get_encoder_names()
    if encoder in own or (encoder.startswith(_TIMM) and ":" not in encoder and timm.is_model(encoder[len(_TIMM) :])):
        return
    near = get_close_matches(encoder, [*own, *(_TIMM + name for name in timm.list_models())]) or ["tu-resnet18"]
    raise ModelError(
        f"There is no encoder called {encoder!r}. Name one of segmentation-models-pytorch's, or a timm model "
        f"with {_TIMM} before it, such as {' or '.join(near)}."
    )


def _built(architecture: str, encoder: str, classes: int, settings: dict[str, Any]) -> nn.Module:
    try:
        return smp.create_model(architecture, encoder, None, CHANNELS, classes, **settings)
    except (AssertionError, AttributeError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise ModelError(
            f"The {architecture} architecture cannot be built on {encoder} ({error}). Choose another encoder."
        ) from error
