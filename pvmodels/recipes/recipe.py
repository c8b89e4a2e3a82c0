"""What a recipe says. Reading one does not import PyTorch."""

from dataclasses import dataclass, field
from typing import Any

from pvmodels.examples import Kind
from pvmodels.preprocessing import Preprocessing


@dataclass(frozen=True)
class Plateau:
    """A constant learning rate that drops, and then stops training, when validation no longer improves."""

    factor: float
    patience: int
    """Epochs without a better score before the rate is multiplied by the factor."""
    stop_after: int
    """Epochs without one before training ends."""


@dataclass(frozen=True)
class Recipe:
    """A network and the way to train it."""

    kind: Kind
    name: str
    summary: str
    network: str
    """A key of ``NETWORKS``."""
    learning_rate: float
    weight_decay: float
    batch_size: int
    epochs: int
    """Training ends after this many passes, or with the budget if that comes first."""
    least_steps: int
    """A small dataset gets more passes, up to this many steps."""
    budget_s: float = 90.0
    family: str = ""
    """A key of ``FAMILIES``: the kind of ``Model`` that feeds and asks the network. Empty takes its kind's own."""
    options: dict[str, Any] = field(default_factory=dict)
    """Keyword arguments of the network's builder. They go into the bundle as JSON."""
    pretrained: bool = False
    """Whether training from scratch downloads weights to start from."""
    preprocessing: Preprocessing = field(default_factory=Preprocessing)
    largest_input_px: int = 64 * 40
    """A classifier whose preprocessing states no size keeps the images' usual shape, reduced to this area."""
    augmentation: str = "default"
    """Each family has its own table of these, and of losses."""
    loss: str = "default"
    balanced: bool = False
    """Whether a classifier's batches draw every class equally often."""
    rarity: float = 0.0
    """From 0 to 1, how far a classifier leans towards rare classes (logit adjustment; Menon et al., 2021)."""
    optimiser: str = "adamw"
    """A key of ``OPTIMISERS``."""
    schedule: str | Plateau = "cosine"
    """A key of ``SHAPES``, or a plateau rule."""
    clip_norm: float | None = None
    flips: bool = False
    """Whether answers are the mean over the image's four flips."""
    needs_gpu: bool = False
    """Whether it takes a CPU days to train to the end."""
