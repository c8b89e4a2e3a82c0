"""A U-Net narrow and shallow enough to train on a laptop's CPU."""

import segmentation_models_pytorch as smp
from torch import nn

from pvmodels.preprocessing import CHANNELS


def light_unet(classes: int) -> nn.Module:
    network = smp.Unet(
        "tu-resnet10t",
        encoder_weights=None,
        encoder_depth=3,
        decoder_channels=(32, 16, 16),
        in_channels=CHANNELS,
        classes=classes,
        channels=(24, 48, 48, 48),
        stem_width=8,
        stem_type="deep",
    )
    # Nearly every pixel is background. Starting from that belief saves the steps of learning it.
    head = network.segmentation_head[0]
    nn.init.normal_(head.weight, std=0.01)
    nn.init.constant_(head.bias[1:], -4.0)
    return network
