"""The segmenters: our own default, the SegFormer study's, and any other of segmentation-models-pytorch."""

from dataclasses import replace
from typing import Any

from pvmodels.errors import ModelError
from pvmodels.examples import Kind
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes.recipe import Recipe

NETWORKS = {
    "light-unet-1": "pvmodels.segmenters.light_unet:light_unet",
    "segformer-1": "pvmodels.segmenters.segformer:segformer",
    "smp-1": "pvmodels.segmenters.smp_network:smp_network",
}

ARCHITECTURES = (
    "deeplabv3",
    "deeplabv3plus",
    "dpt",
    "fpn",
    "linknet",
    "manet",
    "pan",
    "pspnet",
    "segformer",
    "unet",
    "unetplusplus",
    "upernet",
)
"""Those of segmentation-models-pytorch, which cannot be asked without importing PyTorch."""

_DEFAULT = Recipe(
    Kind.SEGMENTER,
    "default",
    "A light U-Net, trained on patches at the frames' own resolution.",
    network="light-unet-1",
    learning_rate=1e-2,
    weight_decay=0.02,
    batch_size=16,
    epochs=200,
    least_steps=1000,
    optimiser="muon",
)

# The study gives the rate, the batch size and the loss, but no optimiser, schedule or number of epochs.
_SEGFORMER = Recipe(
    Kind.SEGMENTER,
    "segformer",
    "The SegFormer study's 3.1 M-parameter model, with CLAHE and denoising, from random weights.",
    network="segformer-1",
    learning_rate=1e-4,
    weight_decay=0.01,
    batch_size=4,
    epochs=100,
    least_steps=2000,
    budget_s=3600.0,
    preprocessing=Preprocessing(
        picture=True, filters=["clahe", "denoise"], mean=[0.485, 0.456, 0.406], deviation=[0.229, 0.224, 0.225]
    ),
    augmentation="segformer",
    loss="cross-entropy",
    schedule="constant",
)


def _compared(name: str, summary: str, architecture: str, encoder: str, **settings: Any) -> Recipe:
    """Return a pretrained network of the library, trained in the study's way."""
    options = {"architecture": architecture, "encoder": encoder, **settings}
    return replace(_SEGFORMER, name=name, summary=summary, network="smp-1", options=options, pretrained=True)


def _larger_segformer(size: int) -> Recipe:
    recipe = _compared(
        f"segformer-b{size}",
        f"SegFormer-B{size}, on a pretrained PVTv2 encoder.",
        "segformer",
        f"tu-pvt_v2_b{size}",
        decoder_segmentation_channels=256 if size < 2 else 768,
    )
    return replace(recipe, needs_gpu=size >= 2)


_BASELINES = [
    _compared("unet", "U-Net, on a pretrained ResNet-50.", "unet", "tu-resnet50.a1_in1k"),
    _compared("deeplabv3", "DeepLabV3, on a pretrained ResNet-34.", "deeplabv3", "tu-resnet34.a1_in1k"),
    _compared(
        "pspnet",
        "PSPNet, on a pretrained, dilated ResNet-50.",
        "pspnet",
        "tu-resnet50.a1_in1k",
        encoder_depth=5,
        output_stride=8,
    ),
]

RECIPES = [
    _DEFAULT,
    _SEGFORMER,
    *map(_larger_segformer, range(5)),
    *(replace(recipe, needs_gpu=True) for recipe in _BASELINES),
]


def by_name(name: str) -> Recipe | None:
    """Return the recipe that a name outside the registry stands for, if it does."""
    library, *parts = name.split(":")
    if library != "smp":
        return None
    if len(parts) != 2 or not all(parts):
        raise ModelError(f"{name!r} does not name a model. Write smp:ARCHITECTURE:ENCODER, as in smp:fpn:tu-resnet18.")
    architecture, encoder = parts[0].lower(), parts[1]
    if architecture not in ARCHITECTURES:
        raise ModelError(
            f"segmentation-models-pytorch has no architecture called {parts[0]!r}. "
            f"Choose from: {', '.join(ARCHITECTURES)}."
        )
    licence = " Its encoder is licensed for non-commercial use only." if encoder.startswith("mit_b") else ""
    return _compared(name, f"{parts[0]}, on a pretrained {encoder}.{licence}", architecture, encoder)
