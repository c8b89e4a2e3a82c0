"""The SegFormer study's small model.

Its encoder is timm's PVTv2, which has the layers of NVIDIA's Mix Transformer under a licence that allows
commercial use.
"""

from torch import nn

from pvmodels.segmenters.smp_network import smp_network

_DROPOUT = 0.1


def segformer(classes: int) -> nn.Module:
    padded = smp_network(
        classes,
        "segformer",
        "tu-pvt_v2_b0",
        embed_dims=(32, 64, 128, 192),
        depths=(2, 2, 3, 3),
        num_heads=(1, 2, 4, 6),
        mlp_ratios=(4, 4, 4, 4),
        decoder_segmentation_channels=192,
    )
    padded.network.get_submodule("decoder.fuse_stage").add_module("dropout", nn.Dropout(_DROPOUT))
    return padded
