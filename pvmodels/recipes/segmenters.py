"""The segmenters: our own default, the SegFormer study's, and any other of segmentation-models-pytorch."""

from pvmodels.examples import Kind
from pvmodels.recipes.recipe import Recipe

NETWORKS = {
    "light-unet-1": "pvmodels.segmenters.light_unet:light_unet",
}

RECIPES = [
    Recipe(
        Kind.SEGMENTER,
        "default",
        "A light U-Net, trained on patches at the frames' own resolution.",
        network="light-unet-1",
        learning_rate=1e-2,
        weight_decay=0.02,
        batch_size=16,
        epochs=200,
        least_steps=600,
    ),
]


def by_name(name: str) -> Recipe | None:
    """Return the recipe that a name outside the registry stands for, if it does."""
    return None
