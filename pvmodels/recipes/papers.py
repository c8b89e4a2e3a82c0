"""The papers' image classifiers, and any other model of timm. docs/recipes.md lists their departures."""

from dataclasses import replace
from typing import Any

from pvmodels.examples import Kind
from pvmodels.preprocessing import Preprocessing
from pvmodels.recipes.recipe import Plateau, Recipe
from pvmodels.recipes.timm_names import check_name

IMAGENET_MEAN, IMAGENET_DEVIATION = [0.485, 0.456, 0.406], [0.229, 0.224, 0.225]

NETWORKS = {
    "plain-cnn-1": "pvmodels.classifiers.plain_cnn:PlainCnn",
    "timm-1": "pvmodels.classifiers.timm_network:TimmNetwork",
    "multiscale-vit-1": "pvmodels.classifiers.multiscale_vit:MultiscaleVit",
}

_TIMM, _RANDOM = "timm:", ":random"
_VIT_B32 = "vit_base_patch32_224.augreg_in21k"


def _multiscale_study(name: str, summary: str, model: str, network: str = "timm-1", **options: Any) -> Recipe:
    return Recipe(
        Kind.CLASSIFIER,
        name,
        summary,
        network=network,
        learning_rate=1e-4,
        weight_decay=0.0,
        batch_size=8,
        epochs=60,
        least_steps=500,
        budget_s=4 * 3600.0,
        options={"model": model, "side": 160, "hidden": 512, **options},
        pretrained=True,
        preprocessing=Preprocessing(picture=True, filters=["sharpen"]),
        augmentation="copies",
        loss="smoothed-0.2",
        balanced=True,
        optimiser="radam",
        schedule=Plateau(factor=0.2, patience=5, stop_after=9),
        needs_gpu=True,
    )


def _transformer_study(name: str, summary: str, model: str) -> Recipe:
    """It shares the multiscale study's filter, size, rate, loss and schedule."""
    shared = _multiscale_study(name, summary, model, dropout=0.3)
    return replace(
        shared,
        weight_decay=0.01,
        batch_size=16,
        preprocessing=replace(shared.preprocessing, mean=IMAGENET_MEAN, deviation=IMAGENET_DEVIATION),
        augmentation="copies-and-jitter",
        optimiser="adamw",
    )


RECIPES = [
    Recipe(
        Kind.CLASSIFIER,
        "small-cnn",
        "The small-CNN study's three convolutions, without augmentation.",
        network="plain-cnn-1",
        learning_rate=1e-4,
        weight_decay=0.0,
        batch_size=32,
        epochs=200,
        least_steps=2000,
        budget_s=1800.0,
        preprocessing=Preprocessing(size=[40, 24], picture=True),
        augmentation="none",
        loss="cross-entropy",
        optimiser="adam",
        schedule="constant",
    ),
    _transformer_study("vit-b32", "ViT-B/32, as in the transformer study.", _VIT_B32),
    _transformer_study(
        "deit-b16", "DeiT-B/16, as in the transformer study.", "deit_base_distilled_patch16_224.fb_in1k"
    ),
    _transformer_study(
        "convnext-tiny", "ConvNeXt-Tiny, as in the transformer study.", "convnext_tiny.fb_in22k_ft_in1k"
    ),
    _multiscale_study("multiscale-vit", "ViT-B/32 beside a branch on 8-pixel patches.", _VIT_B32, "multiscale-vit-1"),
    _multiscale_study("resnet-50", "ResNet-50, a baseline of the multiscale study.", "resnet50.a1_in1k"),
    _multiscale_study("xception", "Xception, a baseline of the multiscale study.", "legacy_xception.tf_in1k"),
    _multiscale_study(
        "efficientnet-b0", "EfficientNet-B0, a baseline of the multiscale study.", "efficientnet_b0.ra_in1k"
    ),
    _multiscale_study("vgg-16", "VGG-16, a baseline of the multiscale study.", "vgg16.tv_in1k", top=False),
]


def by_name(name: str) -> Recipe | None:
    """Return the recipe that a name outside the registry stands for, if it does.

    ``timm:MODEL`` is any model of timm. ``:random`` after that, or after a paper's recipe, downloads nothing.
    """
    stem = name.removesuffix(_RANDOM)
    if stem.startswith(_TIMM):
        recipe: Recipe | None = _of_timm(stem.removeprefix(_TIMM))
    else:
        recipe = next((recipe for recipe in RECIPES if recipe.name == stem), None)
    if recipe is None:
        return None
    return replace(recipe, name=name, pretrained=recipe.pretrained and stem == name)


def _of_timm(model: str) -> Recipe:
    check_name(model)
    return Recipe(
        Kind.CLASSIFIER,
        _TIMM + model,
        f"timm's {model}, on the default recipe's input and augmentation.",
        network="timm-1",
        learning_rate=3e-4,
        weight_decay=0.05,
        batch_size=32,
        epochs=30,
        least_steps=500,
        budget_s=1800.0,
        options={"model": model},
        pretrained=True,
        clip_norm=1.0,
        needs_gpu=True,
    )
