"""A U-Net narrow and shallow enough to train on a laptop's CPU."""

import segmentation_models_pytorch as smp
from torch import nn

from pvmodels.preprocessing import CHANNELS


def light_unet(classes: int) -> nn.Module:
    return smp.Unet(
        "tu-resnet10t",
        encoder_weights=None,
        encoder_depth=4,
        decoder_channels=(48, 32, 16, 16),
        in_channels=CHANNELS,
        classes=classes,
        channels=(32, 48, 64, 64),
        stem_width=16,
        stem_type="deep",
    )
