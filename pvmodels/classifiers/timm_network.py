"""Any model of timm under a new head. It enlarges its own input, so that a training set can be kept small."""

from typing import Any

import timm
import torch
from torch import nn
from torch.nn import functional

from pvmodels.errors import ModelError
from pvmodels.preprocessing import CHANNELS

SIDE_PX = 160
"""What both transformer studies resize to."""


class TimmNetwork(nn.Module):
    """Without a ``side``, a model that takes only one size gets that one, and any other gets ``SIDE_PX``."""

    def __init__(
        self,
        classes: int,
        model: str,
        side: int | None = None,
        hidden: int = 0,
        dropout: float = 0.0,
        top: bool = True,
        pretrained: bool = False,
    ) -> None:
        super().__init__()
        self.body, self.side = backbone(model, side, pretrained)
        if not top:  # VGG's own dense layers, which hold nine in ten of its weights.
            self.body.pre_logits = nn.Identity()
        self.head = dense_head(width_of(self.body, self.side), hidden, classes, dropout)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.head(self.body(squared(images, self.side)))


def squared(images: torch.Tensor, side: int) -> torch.Tensor:
    if images.shape[2:] == (side, side):
        return images
    return functional.interpolate(images, (side, side), mode="bilinear")


def dense_head(width: int, hidden: int, classes: int, dropout: float = 0.0) -> nn.Sequential:
    """Return the layers from features to logits. A network sets them last, which is where fine-tuning looks."""
    before = [nn.Dropout(dropout), nn.Linear(width, hidden), nn.ReLU()] if hidden else []
    return nn.Sequential(*before, nn.Dropout(dropout), nn.Linear(hidden or width, classes))


def width_of(body: nn.Module, side: int) -> int:
    """Measure how many features come out. What timm's models state is not always that."""
    with torch.no_grad():
        width = body.eval()(torch.zeros(1, CHANNELS, side, side)).shape[1]
    body.train()
    return width


def backbone(model: str, side: int | None, pretrained: bool, **settings: Any) -> tuple[Any, int]:
    """Return the model without its classifier, and the side of the square that it reads."""
    config = _config(model)
    if config.fixed_input_size and side:
        settings["img_size"] = side
    side = side or (config.input_size[-1] if config.fixed_input_size else SIDE_PX)
    if pretrained and not config.has_weights:
        raise ModelError(f"timm has no pretrained weights for {model}. Add :random to the recipe's name.")
    try:
        return timm.create_model(model, pretrained=pretrained, num_classes=0, **settings), side
    except Exception as error:  # Each of timm's download clients has exceptions of its own.
        if not pretrained:
            raise
        source = f"huggingface.co/{config.hf_hub_id}" if config.hf_hub_id else config.url
        raise ModelError(
            f"The pretrained weights of {model} could not be fetched from {source} ({type(error).__name__}). "
            "Check the connection and that HF_HUB_OFFLINE is not set, add :random to the recipe's name to start "
            "from random weights, or choose the default recipe, which needs no download."
        ) from error


def _config(model: str) -> Any:
    # This also refuses timm's "hf-hub:" names, which would reach the network whenever a bundle loads.
    if not timm.is_model(model):
        raise ModelError(f"timm {timm.__version__} has no model called {model!r}. Upgrade timm, or choose another.")
    architecture, _, tag = model.partition(".")
    try:
        return timm.get_pretrained_cfg(model) or timm.models.PretrainedCfg()
    except RuntimeError:
        choices = ", ".join(timm.list_pretrained(f"{architecture}.*")) or architecture
        raise ModelError(f"timm has no weights called {tag!r} for {architecture}. Choose from: {choices}.") from None
